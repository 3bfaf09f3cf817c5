package refine

// drawSources picks each node's sources among twice as many of its neighbours.
func (d *diffusion) drawSources() {
	const batch = 256
	d.sources = take[[sourceCount]uint32](&d.arena, d.nodes())
	seed := d.random.next()
	sums := d.sumByTest(func(lo, hi int, sums *[untested + 1][3]float64) {
		r := random(seed + uint64(lo))
		var drawn [batch][2 * sourceCount]uint32
		for ; lo < hi; lo += batch {
			nodes := drawn[:min(batch, hi-lo)]
			for k := range nodes {
				d.drawNeighbours(&nodes[k], int32(lo+k), &r)
			}
			for k := range nodes {
				sum := &sums[d.test[lo+k]]
				sum[0] += float64(d.pickSources(lo+k, nodes[k][:]))
				sum[1] += 2 * sourceCount
			}
		}
	})
	for k := range d.tests {
		d.tests[k].inside = sums[3*k] / sums[3*k+1]
	}
}

// drawNeighbours takes neighbours at even steps of weight along a row, from a random place
// and around its end.
func (d *diffusion) drawNeighbours(out *[2 * sourceCount]uint32, i int32, r *random) {
	const step = 1 << 32 / (2 * sourceCount)
	columns, at := d.neighbours(i), uint32(r.next())
	for k := range out {
		out[k] = uint32(i)
	}
	if d.weights == nil && len(columns) > 0 {
		for k := range out {
			out[k] = columns[uint64(at)*uint64(len(columns))>>32]
			at += 3 * step // three steps at a time, so that the first few are spread out too
		}
		return
	}
	weights := d.row(i).weights
	total := 0.0
	for _, x := range weights {
		total += x
	}
	passed, j, offset := 0.0, 0, r.uniform()
	for k, x := range weights {
		passed += x
		for ; j < len(out) && (float64(j)+offset)*total < passed*float64(len(out)); j++ {
			out[(3*j+int(at>>8))%len(out)] = columns[k]
		}
	}
}

// pickSources gives node i the first of the drawn neighbours that are in its community,
// and returns how many are.
func (d *diffusion) pickSources(i int, drawn []uint32) int {
	var found [3 * sourceCount]uint32
	n, test := 0, d.test[i]
	for _, u := range drawn {
		found[n] = u
		n += one(d.test[u] == test)
	}
	inside := n
	if n < 2 { // two nodes that read only each other would hold all their readers back
		n = 0
		for _, u := range d.neighbours(int32(i)) {
			found[n] = u
			n = min(n+one(d.test[u] == test), sourceCount)
		}
	}
	if n == 0 {
		found[0], n = uint32(i), 1
	}
	for k := range sourceCount {
		d.sources[i][k], found[n+k] = found[k], found[k] // too few are repeated
	}
	return inside
}
