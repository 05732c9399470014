package withc

import (
	"testing"

	"github.com/taboo/taboo/tabootest"
)

func zero[T any]() *T { return new(T) }

func try[T any](t *testing.T, newRegister func() T) {
	tabootest.Explore(t, zero[Reference], newRegister, tabootest.Options{Schedules: 20_000})
}

func TestGoodLocked(t *testing.T)  { try(t, zero[Locked]) }
func TestBadGlobal(t *testing.T)   { try(t, NewGlobal) }
func TestBadField(t *testing.T)    { try(t, zero[Field]) }
func TestBadReturned(t *testing.T) { try(t, zero[Returned]) }
func TestBadNested(t *testing.T)   { try(t, zero[Nested]) }
