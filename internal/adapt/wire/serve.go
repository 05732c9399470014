package wire

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"runtime"
	"slices"
	"strconv"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/adapt/states"
)

// Serve answers requests about the type that constructor makes, until in ends.
// The last arguments are as for adapt.OfAny. Each line of out begins with Mark.
func Serve(in io.Reader, out io.Writer, constructor func(choose func(n int) int) any, chooses bool,
	methods ...string,
) error {
	t, err := adapt.OfAny(constructor, chooses, methods...)
	return serve(in, out, t, err)
}

// serve serves a type, or says why there is none.
func serve(in io.Reader, out io.Writer, t *adapt.Type, err error) error {
	send := func(line []byte) error {
		_, err := fmt.Fprintf(out, "%s%s\n", Mark, line)
		return err
	}
	line, _ := json.Marshal(greeting(t, err))
	if err := errors.Join(err, send(line)); err != nil {
		return err
	}
	s, requests := &server{typ: t, chooser: adapt.NewChooser()}, bufio.NewReaderSize(in, 64<<10)
	for {
		text, err := requests.ReadBytes('\n')
		if len(text) == 0 && errors.Is(err, io.EOF) {
			return nil
		}
		if work, isWork := bytes.CutPrefix(text, []byte(WorkMark)); isWork && Worker != nil {
			// Reading goes on, so that the program ends with its input.
			go func() { _ = send(Worker(t, work)) }()
			continue
		}
		text, isMore := bytes.CutPrefix(text, []byte(MoreMark))
		request, err := ParseRequest(text)
		if err != nil {
			return err
		}
		request.isMore = isMore
		line = s.reply(line[:0], request)
		if err := send(line); err != nil {
			return err
		}
	}
}

func greeting(t *adapt.Type, err error) Greeting {
	if err != nil {
		return Greeting{Fault: err.Error()}
	}
	g := Greeting{Protocol: Version, Name: t.Name, States: true, Chooses: t.Chooses, Rich: t.Rich, Works: Worker != nil}
	for _, m := range t.Methods {
		g.Methods = append(g.Methods, Method{m.Name, m.Args, Results[m.Result], m.Optional, m.Fallible, m.Textual,
			m.Strings, m.Bools, m.Batches, m.Lists, m.Durations, m.Meets, m.Rest})
	}
	for _, s := range t.Skipped {
		g.Skipped = append(g.Skipped, Skipped(s))
	}
	return g
}

// A server's saved states are their numbers in its space.
type server struct {
	typ     *adapt.Type
	space   *states.Space
	chooser *adapt.Chooser // for fresh objects
	sizes   []int          // of the choices of the request in hand

	object           adapt.Object // the latest fresh one
	startsGoroutines bool         // the constructor has been seen to
}

func (s *server) reply(b []byte, request Request) []byte {
	results, state, err := s.run(request)
	b = AppendValues(append(b, `{"results":`...), results)
	if s.typ.Chooses {
		b = AppendInts(append(b, `,"sizes":`...), s.sizes)
	}
	if err != nil {
		b = adapt.AppendString(append(b, `,"fault":`...), err.Error())
	} else if request.Save {
		b = strconv.AppendInt(append(b, `,"state":`...), int64(state), 10)
	}
	return append(b, '}')
}

// run makes the calls of a request. With an error it returns the results before it.
func (s *server) run(request Request) (results []adapt.Value, state states.ID, err error) {
	s.sizes = s.sizes[:0]
	if request.Filters != nil {
		results, err = s.steer(request)
		return results, 0, err
	}
	usesStates := request.Save || request.State != nil
	s.chooser.Begin(request.Choices)
	if usesStates {
		state, err = s.restore(request.State)
	} else if !request.isMore {
		err = s.renewObject()
	} else if s.object.Receiver() == nil {
		err = errors.New("there is no object to go on with")
	}
	results = make([]adapt.Value, 0, len(request.Calls))
	for i := 0; i < len(request.Calls) && err == nil; i++ {
		var call adapt.Call
		if call, err = s.call(request.Calls[i]); err != nil {
			break
		}
		var result adapt.Value
		chooser, script := s.chooser, request.Choices[min(len(s.sizes), len(request.Choices)):]
		switch {
		case !usesStates:
			result, err = s.object.Call(call.Method, call.Args)
		case request.Save || i < len(request.Calls)-1:
			chooser = s.space.Chooser
			result, state, err = s.space.Step(state, call, script)
		default:
			chooser = s.space.Chooser
			result, err = s.space.Try(state, call, script)
		}
		if err == nil {
			results = append(results, result)
			s.sizes = append(s.sizes, chooser.Sizes...)
			chooser.Continue()
		}
	}
	if len(request.Calls) == 0 && err == nil { // the constructor's choices
		_, err = s.typ.NewWith(s.chooser)
		s.sizes = append(s.sizes, s.chooser.Sizes...)
	}
	return results, state, err
}

// renewObject replaces s.object by a fresh one.
func (s *server) renewObject() (err error) {
	if s.startsGoroutines && s.object.Receiver() != nil {
		closeInBackground(s.object)
	}
	before := runtime.NumGoroutine()
	s.object, err = s.typ.NewWith(s.chooser)
	s.startsGoroutines = s.startsGoroutines || runtime.NumGoroutine() > before
	return err
}

// closeInBackground closes an object that has started goroutines, since those would keep its memory for good.
func closeInBackground(object adapt.Object) {
	go func() {
		defer func() { _ = recover() }() // it may have been closed before
		switch o := object.Receiver().(type) {
		case io.Closer:
			_ = o.Close()
		case interface{ Close() }:
			o.Close()
		case interface{ Stop() }:
			o.Stop()
		}
	}()
}

// steer returns no results if it finds none that the filters accept.
func (s *server) steer(request Request) (results []adapt.Value, err error) {
	calls, filters := make([]adapt.Call, len(request.Filters)), make([]adapt.ResultFilter, len(request.Filters))
	for i, filter := range request.Filters {
		filters[i] = adapt.ResultFilter{Only: Values(filter.Only), Not: Values(filter.Not)}
		if calls[i], err = s.call(request.Calls[i]); err != nil {
			return nil, err
		}
	}
	return states.Steer(s.typ, false, calls, filters, func() bool { return true }), nil
}

func (s *server) restore(saved json.RawMessage) (state states.ID, err error) {
	if s.space == nil {
		s.space, err = states.New(s.typ, false)
	}
	if err == nil && saved != nil {
		err = json.Unmarshal(saved, &state)
	}
	return state, err
}

func (s *server) call(words []adapt.JSON) (adapt.Call, error) {
	call := adapt.Call{Method: slices.IndexFunc(s.typ.Methods, func(m adapt.Method) bool {
		args := len(words) - 1
		return (args == m.Args || args == m.Args+bits.OnesCount64(m.Durations)) && m.Name == words[0].Text()
	})}
	if call.Method < 0 {
		return call, errors.New("no such method")
	}
	call.Args = Values(words[1:])
	return call, nil
}
