// Package clash has a lost update, and a name that the rewriter takes for its own.
package clash

import (
	"testing"

	"github.com/taboo/taboo/tabootest"
)

type counter struct{ n int }

func newCounter() *counter { return new(counter) }

func (c *counter) Next() int {
	_taboo := c.n
	c.n = _taboo + 1
	return _taboo
}

func TestCounter(t *testing.T) { tabootest.Explore(t, newCounter, newCounter) }
