package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTheVerdictNamesAnUnusedColumn(t *testing.T) {
	var text strings.Builder
	text.WriteString("source,target,year,closeness\n")
	for u := range 12 {
		for v := range u {
			closeness := 0.2
			if u/4 == v/4 {
				closeness = 0.9
			}
			fmt.Fprintf(&text, "n%d,n%d,y%d,%g\n", u, v, u, closeness)
		}
	}
	path := filepath.Join(t.TempDir(), "pairs.csv")
	if err := os.WriteFile(path, []byte(text.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	wantText(t, ssbig(t, "run", path).ok().stderr, "No significant", "--always-split", `Weights may show more: column "closeness"`)
	wantText(t, ssbig(t, "run", path, "--columns", "1,2,4").ok().stderr, "3 communities", "There is community structure")
}
