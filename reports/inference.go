package reports

import "github.com/taboo/taboo/patterns"

func schemeLines(*patterns.Spec) []string  { return nil }
func auditLines(*patterns.Spec) []string   { return nil }
func weightFigures(*patterns.Spec) figures { return figures{} }
func weightsChart(*patterns.Spec) *chart   { return nil }
