package adapt

import "embed"

// Source holds the files that are compiled in a user's module.
//
//go:embed adapt.go callback.go choose.go compound.go convert.go direct.go json.go list.go meet.go order.go
//go:embed rest.go results.go signature.go usage.go view.go wait.go
//go:embed states/copy.go states/layout.go states/scan.go states/space.go states/steer.go
//go:embed wire/main.go wire/serve.go wire/wire.go
var Source embed.FS
