// Package rebuild builds the rewritten copy of a test.
//
// The go command is given an overlay, so no file of the user's changes. It takes
// no overlay within the module cache, so a module there is replaced by a link to
// it, and a vendored one by its folder. Package hooks gets a path that others may
// import, as a module of its own.
// Rewritten files are kept by the build IDs of their packages, and programs by those of all.
package rebuild

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/taboo/taboo/internal/overlay"
	"github.com/taboo/taboo/tabootest/internal/hooks"
	"github.com/taboo/taboo/tabootest/internal/sched"
)

// A Config says which test to build, and how.
type Config struct {
	Dir     string   // where the go command is run
	Package string   // as the go command takes it
	Flags   []string // of the go command, such as -tags=a
	LDFlags string
	Env     []string        // of the go command, or nil for that of this process
	Debug   bool            // leave the rewritten packages unoptimised, and keep what a debugger needs
	Overlay overlay.Overlay // the user's own
}

// A Program is a built test.
type Program struct {
	Path string
}

const (
	module    = "github.com/taboo/taboo"
	tabootest = module + "/tabootest"
	hooksFrom = tabootest + "/internal/hooks"
	rewriter  = tabootest + "/internal/rewrite"
	// hooksPath is below tabootest, so that it may import the scheduler.
	hooksPath = tabootest + "/" + sched.HooksFolder
)

// A build is the work on one Program.
type build struct {
	Config
	ctx      context.Context
	env      struct{ GOMOD, GOWORK, GOMODCACHE, GOFLAGS, GOVERSION string }
	cache    string
	work     workFolder
	packages map[string]*listed // by ImportPath, which tells the variants for a test apart
	chosen   []*listed          // to be rewritten
}

// Build returns the rewritten test. It fails if any package cannot be rewritten.
func Build(ctx context.Context, config Config) (*Program, error) {
	b := &build{Config: config, ctx: ctx}
	var err error
	if b.cache, err = openCache(); err != nil {
		return nil, err
	}
	sweep(b.cache)
	if b.work, err = newWorkFolder(b.cache); err != nil {
		return nil, err
	}
	defer b.work.remove()
	if err := b.setEnv(); err != nil {
		return nil, err
	}
	if err := b.list(); err != nil {
		return nil, err
	}
	program := &Program{Path: filepath.Join(b.cache, "programs", b.name()+".test"+exeSuffix())}
	if use(program.Path) {
		return program, nil
	}
	defer trim(b.cache, program.Path, cacheCap)
	if err := b.compile(program.Path); err != nil {
		return nil, err
	}
	return program, nil
}

// setEnv asks the go command for its settings, and completes the environment of those that follow.
func (b *build) setEnv() error {
	out, err := b.run("env", "-json", "GOMOD", "GOWORK", "GOMODCACHE", "GOFLAGS", "GOVERSION")
	if err != nil {
		return err
	}
	if err := json.Unmarshal(out, &b.env); err != nil {
		return err
	}
	if b.Env == nil {
		b.Env = os.Environ()
	}
	b.Env = append(slices.Clip(b.Env), "GOTMPDIR="+b.work.path) // so that a sweep finds what a killed go command leaves
	if b.Overlay == nil {
		return nil
	}
	given := filepath.Join(b.work.path, "given.json") // with paths that hold in any folder
	b.Env = append(b.Env, "GOFLAGS="+b.env.GOFLAGS+` "-overlay=`+given+`"`)
	return b.Overlay.Save(given)
}

func exeSuffix() string {
	if runtime.GOOS == "windows" {
		return ".exe"
	}
	return ""
}

// name returns the name of the program in the cache: a hash of which test it is and how it is built,
// a hyphen, and a hash of all the code that goes into it.
func (b *build) name() string {
	dir, _ := filepath.Abs(b.Dir) // the packages have their folders too
	test := digest(fmt.Sprint(dir, b.Package, b.Flags, b.LDFlags, b.Debug, b.env, b.Overlay))
	var parts []string
	for _, path := range slices.Sorted(maps.Keys(b.packages)) {
		parts = append(parts, path, b.packages[path].Dir, b.packages[path].BuildID)
	}
	return test + "-" + digest(parts...)
}

func digest(parts ...string) string {
	return fmt.Sprintf("%.12x", sha256.Sum256([]byte(strings.Join(parts, "\x00"))))
}

func (b *build) compile(path string) error {
	files, err := b.overlay()
	if err != nil {
		return err
	}
	return b.link(files, path)
}

// link builds the test with an overlay, and moves it to a path.
func (b *build) link(files overlay.Overlay, path string) error {
	overlayFile := filepath.Join(b.work.path, "overlay.json")
	built := filepath.Join(b.work.path, filepath.Base(path))
	if err := b.Overlay.With(files).Save(overlayFile); err != nil {
		return err
	}
	var paths []string
	args := []string{"test", "-c", "-json", "-vet=off", "-mod=readonly", "-overlay", overlayFile, "-o", built}
	for _, p := range b.chosen {
		paths = append(paths, p.newPath())
	}
	args = append(args, b.flags()...)
	ldflags := b.LDFlags + " -X " + sched.RewrittenVariable + "=" + strings.Join(paths, ",")
	if b.Debug {
		for _, path := range paths {
			args = append(args, "-gcflags="+path+"=-N -l")
		}
	} else {
		ldflags += " -s -w"
	}

	out, err := b.run(append(args, "-ldflags="+ldflags, b.Package)...)
	if err != nil {
		return fmt.Errorf("%w%s", err, compilerOutput(out))
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	if err := os.Rename(built, path); err != nil && !use(path) { // another test may have been first
		return err
	}
	return nil
}

// compilerOutput returns the text in the events of a build.
func compilerOutput(events []byte) (output string) {
	for decoder := json.NewDecoder(bytes.NewReader(events)); ; {
		var event struct{ Output string }
		if decoder.Decode(&event) != nil {
			return output
		}
		output += event.Output
	}
}

// flags are those of every go command. The race detector could see nothing where one goroutine runs at a time.
func (b *build) flags() []string { return append(slices.Clone(b.Flags), "-race=false", "-cover=false") }

func (b *build) run(args ...string) ([]byte, error) {
	var stderr strings.Builder
	cmd := exec.CommandContext(b.ctx, "go", args...)
	cmd.Dir, cmd.Env, cmd.Stderr = b.Dir, b.Env, &stderr
	cmd.WaitDelay = time.Second // a compiler may outlive a go command that is stopped
	out, err := cmd.Output()
	if _, exited := errors.AsType[*exec.ExitError](err); exited {
		return out, fmt.Errorf("go %s failed:\n%s", args[0], stderr.String())
	}
	return out, err
}

// A listed package is what go list says of one.
type listed struct {
	ImportPath, Name, Dir, ForTest, BuildID, Export string
	Standard, DepOnly                               bool
	GoFiles, CgoFiles, SFiles, Imports, Deps        []string
	ImportMap                                       map[string]string
	Module                                          *listedModule
}

type listedModule struct {
	Path, Version, Dir, GoMod, GoVersion string
	Main                                 bool
}

const listedFields = "ImportPath,Name,Dir,ForTest,BuildID,Export,Standard,DepOnly," +
	"GoFiles,CgoFiles,SFiles,Imports,Deps,ImportMap,Module"

// path returns the import path, without the name of the test for which this variant is built.
func (p *listed) path() string {
	path, _, _ := strings.Cut(p.ImportPath, " ")
	return path
}

// newPath returns the import path of the rewritten package.
func (p *listed) newPath() string {
	if p.Standard {
		return hooksPath + "/" + p.Name
	}
	return p.path()
}

func (p *listed) files() (paths []string) {
	for _, name := range slices.Concat(p.GoFiles, p.CgoFiles) {
		paths = append(paths, filepath.Join(p.Dir, name))
	}
	return paths
}

// list finds the packages, and chooses all that the test reaches other than through Taboo or the standard library.
func (b *build) list() error {
	b.packages = map[string]*listed{}
	if err := b.listMore("-test", b.Package); err != nil {
		return err
	}
	if b.packages[rewriter] == nil {
		if err := b.listMore(rewriter); err != nil {
			return err
		}
	}
	for _, path := range slices.Sorted(maps.Keys(b.packages)) {
		if p := b.packages[path]; !p.DepOnly && p.ForTest != "" {
			b.choose(p)
		}
	}
	if len(b.chosen) == 0 {
		return fmt.Errorf("found no tests in %s", b.Dir)
	}
	b.choose(b.packages["context"]) // the test is given contexts, whether or not it makes any
	return nil
}

// listMore adds some packages, and all that they depend on, to those that are known.
func (b *build) listMore(args ...string) error {
	out, err := b.run(slices.Concat([]string{"list", "-deps", "-export", "-json=" + listedFields}, b.flags(), args)...)
	for decoder := json.NewDecoder(bytes.NewReader(out)); err == nil && decoder.More(); {
		p := new(listed)
		err = decoder.Decode(p)
		if b.packages[p.ImportPath] == nil {
			b.packages[p.ImportPath] = p
		}
	}
	return err
}

// choose marks a package and its imports for rewriting, but for Taboo's and most of the standard library.
func (b *build) choose(p *listed) {
	if p == nil || slices.Contains(b.chosen, p) || p.Standard && !hooks.HasCopy(p.path()) || b.isTaboo(p) {
		return
	}
	b.chosen = append(b.chosen, p)
	for _, path := range p.Imports {
		b.choose(b.packages[path])
	}
}

// isTaboo reports whether a package is part of what Explore itself runs on.
func (b *build) isTaboo(p *listed) bool {
	if p.Module == nil || p.Module.Path != module {
		return false
	}
	for _, front := range b.packages {
		isFront := front.path() == tabootest || front.path() == rewriter
		if isFront && (front == p || slices.Contains(front.Deps, p.ImportPath)) {
			return true
		}
	}
	return strings.HasPrefix(p.path(), module+"/internal/")
}
