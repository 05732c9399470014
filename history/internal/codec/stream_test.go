package codec_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/taboo/taboo/history/internal/codec"
)

func TestAStreamHandsOutEventsWithTheirArguments(t *testing.T) {
	names := map[codec.EventType]string{
		codec.Call: "call", codec.Return: "return", codec.Fail: "fail", codec.Lost: "lost",
	}
	for _, c := range []struct{ name, text, want string }{
		{
			"operations are numbered by their calls",
			edn("5 invoke write 1", "3 invoke write 2", "3 fail write 2", "5 info write 1"),
			"call 0 write[1] nil; call 1 write[2] nil; fail 1 write[2] nil; lost 0 write[1] nil",
		},
		{
			"a drain becomes its dequeues, in order",
			edn("0 invoke drain nil", "0 ok drain [7 8]"),
			"call 0 dequeue[] nil; return 0 dequeue[] 7; call 1 dequeue[] nil; return 1 dequeue[] 8",
		},
		{
			"a call waits for an argument that comes with its completion",
			edn("0 invoke write nil", "0 ok write 3"),
			"call 0 write[3] nil; return 0 write[3] nil",
		},
		{"or for the end, if none ever does", edn("0 invoke write nil"), "call 0 write[nil] nil"},
	} {
		s := codec.NewStream(strings.NewReader(c.text), codec.Options{})
		var events []string
		e, err := s.Next()
		for ; err == nil; e, err = s.Next() {
			events = append(events,
				fmt.Sprintf("%s %d %s%v %v", names[e.Type], e.Op.ID, e.Op.Method(), e.Op.Args, e.Op.Result))
		}
		if got := strings.Join(events, "; "); got != c.want || !errors.Is(err, io.EOF) {
			t.Errorf("%s: got %s and %v", c.name, got, err)
		}
	}
}
