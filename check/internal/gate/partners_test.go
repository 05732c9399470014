package gate_test

import (
	"errors"
	"testing"

	"github.com/taboo/taboo/check/internal/enginetest"
	"github.com/taboo/taboo/check/internal/gate"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/testdata/workload"
)

func TestPartnersOverlapAndTakeWhatTheOtherGives(t *testing.T) {
	for _, c := range []struct {
		history  string
		partners []int32
		want     error
	}{
		{"send(1) @0-5; receive => 1 @1-2", []int32{1, 0}, nil},
		{"send(1) @0-5; receive @1-; send(2) @3-", []int32{1, 0, -1}, nil},
		{"send(1) @0-5; receive => 1 @1-2", []int32{-1, -1}, gate.ErrMalformed},
		{"send(1) @0-1; receive => 1 @2-3", []int32{1, 0}, gate.ErrMalformed},
		{"send(1) @0-5; receive => 1 @1-2; receive => 1 @1-2", []int32{1, 0, 0}, gate.ErrMalformed},
		{"send(1) @0-5; receive => 2 @1-2", []int32{1, 0}, gate.ErrNotAdmitted},
		{"send(1) @0-; send(2) @1-", []int32{1, 0}, gate.ErrNotAdmitted},
	} {
		m, err := bind.Meet(workload.Parse(c.history), enginetest.Spec(t, "rendezvous"))
		if err != nil {
			t.Fatal(err)
		}
		if err := gate.Partners(m, c.partners); !errors.Is(err, c.want) {
			t.Errorf("%s with the partners %v: %v, want %v", c.history, c.partners, err, c.want)
		}
	}
}
