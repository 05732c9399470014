package relay

import (
	"runtime"
	"testing"
)

func TestOnlyAKnownGoFits(t *testing.T) {
	t.Setenv(anyGoVariable, "")
	for spelled, fits := range map[string]bool{
		runtime.Version(): true, "go1.26rc1": true, "go1.26.3 X:nodwarf5": true, "devel go1.26-abcdef Tue": true,
		"go1.99.0": false, "go1.260": false, "devel go1.99-abcdef": false, "unknown": false,
	} {
		if err := CheckVersion(spelled); (err == nil) != fits {
			t.Errorf("%s: %v", spelled, err)
		}
	}
	t.Setenv(anyGoVariable, "1")
	if err := CheckVersion("go1.99.0"); err != nil {
		t.Error(err)
	}
}
