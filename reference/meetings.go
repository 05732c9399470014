package reference

// The built-ins whose calls meet.

// A startedCall is a call that has begun.
type startedCall struct {
	gives, gets value
	met         bool
}

// finish returns what the partner gave.
func (p *startedCall) finish() value {
	if !p.met {
		panic("would block")
	}
	return p.gets
}

// arrive begins a call that gives v. It meets the first of its partners or, if there is none, joins a line.
func arrive(v value, partners, line *[]*startedCall) *startedCall {
	p := &startedCall{gives: v}
	if len(*partners) == 0 {
		*line = append(*line, p)
		return p
	}
	partner := (*partners)[0]
	*partners = (*partners)[1:]
	p.gets, p.met, partner.gets, partner.met = partner.gives, true, v, true
	return p
}

type rendezvous struct{ senders, receivers []*startedCall }

func (r *rendezvous) Send(v value) func() {
	p := arrive(v, &r.receivers, &r.senders)
	return func() { p.finish() }
}

func (r *rendezvous) Receive() func() value { return arrive(value{}, &r.senders, &r.receivers).finish }

type exchanger struct{ waiting []*startedCall }

func (e *exchanger) Exchange(v value) func() value { return arrive(v, &e.waiting, &e.waiting).finish }
