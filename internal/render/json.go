package render

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"unicode/utf16"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/slice"
)

type verdictJSON struct {
	File       string       `json:"file"`
	Verdict    string       `json:"verdict"`
	Engine     check.Engine `json:"engine"`
	Spec       string       `json:"spec,omitempty"`
	Operations int          `json:"operations"`
	Completed  int          `json:"completed"`
	Pending    int          `json:"pending"`
	Failed     int          `json:"failed"`
	Reason     string       `json:"reason,omitempty"`
	Waived     []string     `json:"waived,omitempty"`
	Excused    int          `json:"excused,omitempty"`
	Assumed    []string     `json:"assumed,omitempty"`
	Warnings   []string     `json:"warnings,omitempty"`
	Error      string       `json:"error,omitempty"`
	Line       *int         `json:"line,omitempty"`
	Witness    *witnessJSON `json:"witness,omitempty"`
	Order      []stepJSON   `json:"order,omitempty"`
}

type witnessJSON struct {
	Pattern    string      `json:"pattern,omitempty"`
	Sentence   string      `json:"sentence,omitempty"`
	Minimal    bool        `json:"minimal"`
	Lines      []int       `json:"lines"`
	Operations []opJSON    `json:"operations"`
	Cases      []caseJSON  `json:"cases,omitempty"`
	MoreCases  bool        `json:"moreCases,omitempty"`
	Prefix     *prefixJSON `json:"prefix,omitempty"`
	Laws       []citedLaw  `json:"laws,omitempty"`
	Stale      *staleJSON  `json:"stale,omitempty"`
	Gap        *gapJSON    `json:"gap,omitempty"`
	Cause      string      `json:"cause,omitempty"`
	Keys       *keysJSON   `json:"keys,omitempty"`
}

type keysJSON struct {
	Count     int         `json:"count"`
	Failing   []valueJSON `json:"failing"`
	Undecided int         `json:"undecided"`
}

type opJSON struct {
	Index      int         `json:"index"`
	Process    string      `json:"process,omitempty"`
	Method     string      `json:"method"`
	Arguments  []valueJSON `json:"arguments"`
	Result     valueJSON   `json:"result"`
	Call       int64       `json:"call"`
	Return     *int64      `json:"return"`
	File       string      `json:"file,omitempty"`
	Line       int         `json:"line,omitempty"`
	ReturnLine int         `json:"returnLine,omitempty"`
}

type stepJSON struct {
	Index   int       `json:"index"`
	Line    int       `json:"line,omitempty"`
	Result  valueJSON `json:"result"`
	Pending bool      `json:"pending,omitempty"`
}

type caseJSON struct {
	Pattern  string         `json:"pattern"`
	Sentence string         `json:"sentence"`
	Given    []orderingJSON `json:"given,omitempty"`
	Without  []stepJSON     `json:"without,omitempty"`
	Steps    []stepJSON     `json:"steps"`
}

type orderingJSON struct {
	First stepJSON `json:"first"`
	Then  stepJSON `json:"then"`
}

type prefixJSON struct {
	Operation    stepJSON    `json:"operation"`
	Possible     []valueJSON `json:"possible"`
	MorePossible bool        `json:"morePossible,omitempty"`
	Because      []stepJSON  `json:"because"`
	MaybeEarlier bool        `json:"maybeEarlier,omitempty"`
	InWitness    []valueJSON `json:"inWitness,omitempty"`
}

type staleJSON struct {
	After      stepJSON   `json:"after"`
	Operations []stepJSON `json:"operations"`
}

type gapJSON struct {
	orderingJSON
	Ticks int64 `json:"ticks"`
}

type valueJSON history.Value

func (j valueJSON) MarshalJSON() ([]byte, error) {
	switch v := history.Value(j); v.Kind() {
	case history.KindNil:
		return []byte("null"), nil
	case history.KindBool, history.KindInt, history.KindDecimal:
		return []byte(v.Text()), nil
	default:
		return marshal(v.Text())
	}
}

func toValueJSON(v history.Value) valueJSON { return valueJSON(v) }

// VerdictJSON writes a result as one line of JSON.
func VerdictJSON(w io.Writer, res check.Result) error {
	r := newResultView(res)
	v := verdictJSON{
		File: r.info.File, Verdict: string(res.Verdict), Engine: res.Engine, Spec: res.Type, Reason: res.Reason,
		Operations: r.operations(), Completed: r.info.Completed, Pending: r.info.Pending, Failed: r.info.Failed,
		Order: slice.Map(res.Order, r.stepJSON), Waived: res.Waived, Excused: r.excused(),
		Assumed: res.Assumed, Warnings: r.info.Warnings,
	}
	if res.Witness != nil {
		v.Witness = r.witnessJSON()
	}
	return v.write(w)
}

// ErrorJSON writes, in the form of [VerdictJSON], that a file could not be checked.
func ErrorJSON(w io.Writer, file string, err error) error {
	v := verdictJSON{File: file, Verdict: "error", Error: err.Error(), Line: new(0)}
	if input, ok := errors.AsType[*history.InputError](err); ok {
		v.Error, v.Line = input.Err.Error(), &input.Line
	}
	return v.write(w)
}

func (v verdictJSON) write(w io.Writer) error {
	line, err := marshal(v)
	if err != nil {
		return err
	}
	_, err = w.Write(append(line, '\n'))
	return err
}

// marshal is json.Marshal for terminals: it escapes all that is not graphic, and not "<", ">" or "&".
func marshal[T any](v T) ([]byte, error) {
	var b bytes.Buffer
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(v); err != nil {
		return nil, err
	}
	safe := make([]byte, 0, b.Len())
	for _, r := range string(bytes.TrimSpace(b.Bytes())) {
		if strconv.IsGraphic(r) {
			safe = append(safe, string(r)...)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			safe = fmt.Appendf(safe, `\u%04x`, unit)
		}
	}
	return safe, nil
}

func (r *resultView) stepJSON(s check.Step) stepJSON {
	row := r.table().Row(s.Op)
	return stepJSON{Index: s.Op, Line: int(row.Line), Result: valueJSON(s.Result), Pending: row.IsPending()}
}

// ownStepJSON returns operation i as a step with the result that the history gives it.
func (r *resultView) ownStepJSON(i int) stepJSON {
	return r.stepJSON(check.Step{Op: i, Result: r.History.At(i).Result})
}

func (r *resultView) opJSON(i int) opJSON {
	op := r.History.At(i)
	j := opJSON{
		Index: i, Process: op.Process, Method: op.Method, Arguments: slice.Map(op.Args, toValueJSON),
		Result: valueJSON(op.Result), Call: op.Call, Line: op.Line, ReturnLine: op.ReturnLine,
	}
	if r.isMerged() {
		j.File = r.table().FileOf(r.table().Row(i))
	}
	if !op.Pending {
		j.Return = &op.Return
	}
	return j
}

func (r *resultView) witnessJSON() *witnessJSON {
	w := r.Witness
	j := &witnessJSON{
		Minimal: w.Minimal, MoreCases: w.MoreCases, Lines: []int{}, Cause: w.Cause, Laws: r.laws(),
		Operations: slice.Map(w.Ops, r.opJSON), Cases: slice.Map(w.Cases, r.caseJSON),
	}
	for _, op := range j.Operations {
		j.Lines = append(j.Lines, op.Line, op.ReturnLine)
	}
	slices.Sort(j.Lines)
	j.Lines = slices.DeleteFunc(slices.Compact(j.Lines), func(line int) bool { return line == 0 })
	if _, ok := r.forcedCase(); ok {
		j.Pattern, j.Sentence = j.Cases[0].Pattern, j.Cases[0].Sentence
	}
	if k := w.Keys; k != nil {
		j.Keys = &keysJSON{k.Count, slice.Map(k.Failing, toValueJSON), k.Undecided}
	}
	if p := w.Prefix; p != nil {
		j.Sentence = p.Sentence
		j.Prefix = &prefixJSON{
			Operation: r.ownStepJSON(p.Op), Possible: slice.Map(p.Possible, toValueJSON), MorePossible: p.MorePossible,
			Because: slice.Map(p.Because, r.ownStepJSON), MaybeEarlier: p.MaybeEarlier,
			InWitness: slice.Map(p.InWitness, toValueJSON),
		}
	}
	if s := w.Stale; s != nil {
		j.Stale = &staleJSON{r.ownStepJSON(s.After), slice.Map(s.Ops, r.ownStepJSON)}
	}
	if g := w.Gap; g != nil {
		j.Gap = &gapJSON{orderingJSON{r.ownStepJSON(g.First), r.ownStepJSON(g.Then)}, g.Ticks}
	}
	return j
}

func (r *resultView) caseJSON(c check.Case) caseJSON {
	d := r.describeCase(c)
	ordering := func(o check.Ordering) orderingJSON { return orderingJSON{r.stepJSON(o.First), r.stepJSON(o.Then)} }
	return caseJSON{
		Pattern: d.Name, Sentence: d.Sentence, Given: slice.Map(c.Given, ordering),
		Without: slice.Map(c.Without, r.stepJSON), Steps: slice.Map(c.Steps, r.stepJSON),
	}
}
