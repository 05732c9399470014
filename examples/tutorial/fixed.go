package tutorial

// Fixed is Racy with a Pop that checks and acts in one step.
type Fixed struct{ Racy }

// NewFixed returns an empty stack.
func NewFixed() *Fixed { return new(Fixed) }

// Pop removes the newest value, if there is one.
func (s *Fixed) Pop() (int, bool) {
	for {
		top := s.top.Load()
		if top == nil {
			return 0, false
		}
		if s.top.CompareAndSwap(top, top.next) {
			return top.value, true
		}
	}
}
