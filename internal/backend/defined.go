package backend

import "github.com/taboo/taboo/internal/adapt"

// Defined returns the backend of a type of Taboo's own making, whose sentinels are known.
func Defined(t *adapt.Type, sentinels []adapt.Value) *Backend {
	about := Description{Name: t.Name, Methods: t.Methods, Sentinels: sentinels, Chooses: t.Chooses, Builtin: true}
	return &Backend{local: t, about: about}
}
