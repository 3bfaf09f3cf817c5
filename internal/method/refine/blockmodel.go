package refine

import (
	"math"
	"slices"

	"github.com/ssbig/ssbig/internal/system/par"
)

// cell is a weight and its logarithm.
type cell struct{ weight, log float64 }

// plus adds to the weight, which rounding must not make negative.
func (c cell) plus(x float64) cell {
	if x += c.weight; x > 0 {
		return cell{x, math.Log(x)}
	}
	return cell{}
}

// change returns the change in w log w when x is added to the weight w.
func (c cell) change(x float64) float64 {
	sum := c.weight + x
	switch {
	case x == 0:
		return 0
	case sum <= 0:
		return -c.weight * c.log
	case c.weight == 0:
		return x * math.Log(x)
	}
	return float64(x*math.Log(sum)) + float64(c.weight*math.Log1p(max(x/c.weight, 0x1p-53-1)))
}

// roughChange is change, by a series where that saves the logarithms.
func (c cell) roughChange(x float64) float64 {
	if 8*math.Abs(x) >= c.weight {
		return c.change(x)
	}
	t := x / c.weight
	return x * (c.log + 1 + float64(t*(0.5-t/6)))
}

// profile holds the weights from one node to the groups of its neighbours.
type profile struct {
	groups  []int32
	weights []float64
}

// blockModel holds the weight between each two groups, and twice that inside
// each, in a table or, if there are many groups, in maps.
type blockModel struct {
	volume []cell
	table  []cell
	rows   []map[int32]cell
}

func newBlockModel(s *search, l *level, p *partition) *blockModel {
	b := &blockModel{volume: make([]cell, p.count())}
	if p.count() <= 1024 {
		b.table = make([]cell, p.count()*p.count())
	} else {
		b.rows = make([]map[int32]cell, p.count())
	}
	members := s.members(p)
	par.For(s.threads, p.count(), func(worker, task int) {
		r, w := int32(task), s.worker(worker)
		if b.rows != nil {
			b.rows[r] = map[int32]cell{}
		}
		var pieces, row links
		for nodes := range slices.Chunk(members.of(task), l.grain()) {
			w.appendSums(&pieces, l, 0, w.readRows(l, nodes, p.labels), -1, p.count())
		}
		appendSums(&row, &w.sums, pieces.labels, pieces.weights, -1, p.count())
		volume := 0.0
		for k, t := range row.labels {
			b.add(r, t, row.weights[k])
			volume += row.weights[k]
		}
		b.volume[r] = cell{}.plus(volume)
	})
	return b
}

func (b *blockModel) at(r, t int32) cell {
	if b.rows != nil {
		return b.rows[r][t]
	}
	return b.table[int(r)*len(b.volume)+int(t)]
}

func (b *blockModel) add(r, t int32, x float64) {
	if c := b.at(r, t).plus(x); b.rows != nil {
		b.rows[r][t] = c
	} else {
		b.table[int(r)*len(b.volume)+int(t)] = c
	}
}

// gain returns half the change in the log-likelihood when a node moves.
func (b *blockModel) gain(links profile, from, to int32, change func(cell, float64) float64) float64 {
	var gain, degree, toFrom, toTo float64
	for k, t := range links.groups {
		x := links.weights[k]
		degree += x
		switch t {
		case from:
			toFrom = x
		case to:
			toTo = x
		default:
			gain += change(b.at(from, t), -x) + change(b.at(to, t), x)
		}
	}
	gain += change(b.at(from, to), toFrom-toTo) + (change(b.at(from, from), -2*toFrom)+change(b.at(to, to), 2*toTo))/2
	return gain - change(b.volume[from], -degree) - change(b.volume[to], degree)
}

func (b *blockModel) move(links profile, from, to int32) {
	degree := 0.0
	for k, t := range links.groups {
		x := links.weights[k]
		degree += x
		b.add(to, t, x)
		b.add(t, to, x)
		b.add(from, t, -x)
		b.add(t, from, -x)
	}
	b.volume[from], b.volume[to] = b.volume[from].plus(-degree), b.volume[to].plus(degree)
}
