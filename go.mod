module github.com/taboo/taboo

go 1.26.0

// These versions are old on purpose. A module that imports Taboo is upgraded to at least each of them, and cannot
// then test anything older. Raise one only for a feature, a fix or a vulnerability in code that Taboo calls.
require (
	github.com/anishathalye/porcupine v1.3.0 // the first with Model.Hash
	github.com/crillab/gophersat v1.4.0
	github.com/go-echarts/go-echarts/v2 v2.4.5
	github.com/klauspost/compress v1.17.10 // the first to read gzip that is flushed in part, as a growing log is
	github.com/rogpeppe/go-internal v1.14.1 // has testscript.Main
	github.com/spf13/cobra v1.7.0
	github.com/spf13/pflag v1.0.5
	golang.org/x/sys v0.43.0 // as x/tools requires
	golang.org/x/term v0.1.0
	golang.org/x/text v0.11.0 // has the widths of Unicode 15, which is Go's version
	golang.org/x/tools v0.44.0 // the first to read what Go 1.27 compiles; it sets x/mod, x/sync and x/sys
)

require (
	github.com/inconshreveable/mousetrap v1.1.0 // indirect
	golang.org/x/mod v0.35.0 // indirect
	golang.org/x/sync v0.20.0 // indirect
)
