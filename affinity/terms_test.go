package affinity

import "testing"

func FuzzTerms(f *testing.F) {
	for _, terms := range []string{"2-4", "b1", "1,3-5", "A{1-3}-A{30-32}", "U-M", "A_U − A_M", "{1-3}+{b3–b1}", "4-2", "{1", "0"} {
		f.Add(terms, uint8(34))
	}
	f.Fuzz(func(t *testing.T, terms string, size uint8) {
		parts, err := parseTerms(terms)
		if err != nil {
			return
		}
		n := int(size) + 1
		top, bottom, err := needs(parts, n)
		if err != nil {
			return
		}
		for _, p := range parts {
			if first, last, _ := p.span(n); p.whole == 0 && (first < 1 || last > n || last > top && first <= n-bottom) {
				t.Errorf("the terms %d to %d of %d are not among the top %d or the bottom %d", first, last, n, top, bottom)
			}
		}
	})
}
