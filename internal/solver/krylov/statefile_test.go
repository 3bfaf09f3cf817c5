package krylov

import (
	"bytes"
	"os"
	"reflect"
	"testing"
)

// FuzzHeader holds that damage to a checkpoint's header is either noticed or harmless.
func FuzzHeader(f *testing.F) {
	var sound []*header
	for _, golden := range []string{"testdata/v1.checkpoint", "testdata/v2-sketch.checkpoint"} {
		file, err := os.ReadFile(golden)
		if err != nil {
			f.Fatal(err)
		}
		h, length, err := parseHeader(bytes.NewReader(file))
		if err != nil {
			f.Fatal(err)
		}
		sound = append(sound, h)
		f.Add(file[:length+8])
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		h, length, err := parseHeader(bytes.NewReader(file))
		if err == nil && (length > int64(len(file)) || !reflect.DeepEqual(h, sound[0]) && !reflect.DeepEqual(h, sound[1])) {
			t.Errorf("the header was read as %+v", h)
		}
	})
}
