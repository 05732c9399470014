// Package internal has the source of those of its packages that are compiled in a user's module for the search.
package internal

import "embed"

// Search holds package search with all that it imports, but for the files of adapt.Source.
// Its tests are to be passed over.
//
//go:embed search/*.go backend/*.go halves/*.go budget/*.go digest/*.go parallel/*.go radix/*.go slice/*.go trials/*.go
//go:embed adapt/describe.go plain/plain.go
var Search embed.FS
