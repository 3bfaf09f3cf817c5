package report

import (
	"cmp"
	"context"
	"slices"

	"github.com/ssbig/ssbig/internal/method/metrics"
	"github.com/ssbig/ssbig/internal/method/overlap"
	"github.com/ssbig/ssbig/internal/solver/linop"
	"github.com/ssbig/ssbig/internal/system/comm"
	"github.com/ssbig/ssbig/pipeline"
)

// ranked is an item and its merit.
type ranked struct {
	item  int
	merit float64
}

// admit puts r among the most best, which fall; the earlier of equals comes first.
func admit(best []ranked, most int, r ranked) []ranked {
	at := len(best)
	for at > 0 && best[at-1].merit < r.merit {
		at--
	}
	if at == most {
		return best
	}
	return slices.Insert(best[:min(len(best), most-1)], at, r)
}

func (b *builder) span() comm.Span { return comm.Whole(b.g.Nodes(), b.opts.Threads) }

func (b *builder) eachEdge(row int, fn func(to int, weight float64)) {
	columns, values := b.g.Row(row)
	for k, to := range columns {
		if values == nil {
			fn(int(to), 1)
		} else {
			fn(int(to), values[k])
		}
	}
}

// communities lists the largest communities. Members lead by their edges inside, or by
// all their edges where communities need have none inside.
func (b *builder) communities(context.Context) error {
	labels := b.res.Community
	merit := make([]float64, len(labels))
	b.span().Each(func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			b.eachEdge(i, func(to int, w float64) {
				if b.sameParty() || labels[to] == labels[i] {
					merit[i] += w
				}
			})
		}
	})
	leaders := make([][]ranked, min(b.res.Communities, maxListed))
	for i, c := range labels {
		if c >= 0 && int(c) < len(leaders) {
			leaders[c] = admit(leaders[c], maxLeaders, ranked{i, merit[i]})
		}
	}
	for k, c := range metrics.Communities(b.g, labels, b.opts.Threads)[:len(leaders)] {
		row := community{ID: c.Label, Size: c.Size, Inside: number(max(0, c.Volume-c.Cut) / 2), Leaving: number(c.Cut), Conductance: number(c.Conductance)}
		for _, leader := range leaders[k] {
			row.Leaders = append(row.Leaders, b.node(leader.item))
		}
		b.page.Communities = append(b.page.Communities, row)
	}
	return nil
}

// links sums the edges between the largest communities, and copies a small graph.
func (b *builder) links(context.Context) error {
	labels, count := b.res.Community, min(b.res.Communities, maxMapped)
	mapped := func(row int) bool { return labels[row] >= 0 && int(labels[row]) < count }
	between := b.span().Reduce(count*count, func(_, lo, hi int, sum []float64) {
		for i := lo; i < hi; i++ {
			if !mapped(i) {
				continue
			}
			b.eachEdge(i, func(to int, w float64) {
				if mapped(to) && labels[i] < labels[to] {
					sum[int(labels[i])*count+int(labels[to])] += w
				}
			})
		}
	})
	b.page.Mapped = count
	for k, w := range between {
		if w > 0 {
			b.page.Links = append(b.page.Links, link{k / count, k % count, number(w)})
		}
	}
	if len(labels) == 0 || len(labels) > maxDrawn {
		return nil
	}
	d := new(drawing)
	for i := range labels {
		d.Nodes = append(d.Nodes, b.node(i))
		b.eachEdge(i, func(to int, w float64) {
			if i < to {
				d.Links = append(d.Links, link{i, to, number(w)})
			}
		})
	}
	b.page.Drawing = d
	return nil
}

// overlaps lists the nodes that have the most edges in further communities.
func (b *builder) overlaps(ctx context.Context) error {
	all, err := b.memberships(ctx)
	if err != nil {
		return err
	}
	degree := func(row int32) int64 { return b.g.Offsets[row+1] - b.g.Offsets[row] }
	end := func(first int) (k int) {
		for k = first; k < len(all) && all[k].Node == all[first].Node; {
			k++
		}
		return k
	}
	var best []ranked
	for first := 0; first < len(all); first = end(first) {
		if own := all[first:end(first)]; len(own) > 1 {
			b.page.Overlapping++
			evenness := float64(own[1].Strength) / cmp.Or(float64(own[0].Strength), 1)
			best = admit(best, maxRanked, ranked{first, evenness * float64(degree(own[0].Node))})
		}
	}
	for _, r := range best {
		row := all[r.item].Node
		o := overlapping{Node: b.node(int(row)), Degree: degree(row)}
		for _, m := range all[r.item:min(end(r.item), r.item+8)] {
			o.Shares = append(o.Shares, share{m.Community, number(m.Strength)})
		}
		b.page.Overlaps = append(b.page.Overlaps, o)
	}
	return nil
}

// memberships returns the run's or, if it was not asked for any, the default method's.
func (b *builder) memberships(ctx context.Context) ([]overlap.Membership, error) {
	if b.opts.Overlap {
		all := make([]overlap.Membership, len(b.res.Memberships))
		for k, m := range b.res.Memberships {
			all[k] = overlap.Membership(m)
		}
		return all, nil
	}
	a := &linop.Matrix{Span: b.span(), Offsets: b.g.Offsets, Columns: b.g.Columns, Values: b.g.Values}
	return overlap.Find(ctx, a, b.res.Community, overlap.Options{
		Communities: b.res.Communities, SameParty: b.opts.Mode == pipeline.Multipartite, Bipartite: b.res.Bipartite,
		Threshold: overlap.DefaultThreshold,
	})
}
