package relay

import (
	"context"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"

	"github.com/taboo/taboo/internal/overlay"
	"github.com/taboo/taboo/tabootest/internal/rebuild"
)

var copies struct {
	sync.Mutex
	built map[bool]*rebuild.Program
}

// Copy returns the rewritten copy of the running test, built as that was.
func Copy(ctx context.Context, forDebugger bool) (*rebuild.Program, error) {
	copies.Lock()
	defer copies.Unlock()
	if program := copies.built[forDebugger]; program != nil {
		if _, err := os.Stat(program.Path); err == nil {
			return program, nil
		}
	}
	files, err := overlay.Current()
	if err != nil {
		return nil, err
	}
	config := rebuild.Config{Dir: packageDir(), Package: ".", Env: startEnv, Debug: forDebugger, Overlay: files}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			switch setting.Key {
			case "-tags", "-gcflags", "-asmflags", "-trimpath":
				config.Flags = append(config.Flags, setting.Key+"="+setting.Value)
			case "-ldflags":
				config.LDFlags = setting.Value
			}
		}
	}
	program, err := rebuild.Build(ctx, config)
	if copies.built == nil {
		copies.built = map[bool]*rebuild.Program{}
	}
	copies.built[forDebugger] = program
	return program, err
}

// packageDir returns the folder of the test: where go test starts it, unless its source is known to be elsewhere.
func packageDir() string {
	var callers [64]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(0, callers[:])])
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		if strings.HasSuffix(frame.File, "_test.go") && filepath.IsAbs(frame.File) {
			if _, err := os.Stat(frame.File); err == nil {
				return filepath.Dir(frame.File)
			}
		}
	}
	return startDir
}
