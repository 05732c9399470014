package rebuild

// The overlay: rewritten files, package hooks, and what lets the go command find both.

import (
	"cmp"
	"errors"
	"fmt"
	"go/importer"
	"go/token"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/taboo/taboo/tabootest/internal/rewrite"
	"github.com/taboo/taboo/tabootest/internal/sched"
)

// overlay maps each path that the go command is to see with new content to the file that has that content.
func (b *build) overlay() (map[string]string, error) {
	overlay := map[string]string{}
	replace := map[string]string{} // the folder for each module@version that is replaced
	hooksDir := filepath.Join(b.cache, sched.HooksFolder)
	for _, file := range b.packages[hooksFrom].files() {
		overlay[filepath.Join(hooksDir, filepath.Base(file))] = file
	}
	common := b.common()
	for _, p := range b.chosen {
		files, err := b.rewritten(p, common)
		if err != nil {
			return nil, fmt.Errorf("%s could not be rewritten: %w", p.path(), err)
		}
		dir := p.Dir
		if p.Standard {
			dir = filepath.Join(hooksDir, p.Name)
		} else if len(files) > 0 && within(dir, b.env.GOMODCACHE) {
			root, err := b.outsideCache(p.Module)
			if err != nil {
				return nil, err
			}
			dir = filepath.Join(root, strings.TrimPrefix(dir, p.Module.Dir))
			replace[p.Module.Path+"@"+p.Module.Version] = root
			overlay[filepath.Join(root, "go.mod")] = p.Module.GoMod
		}
		for name, file := range files {
			overlay[filepath.Join(dir, name)] = file
		}
	}
	texts, err := b.declareModules(hooksDir, replace)
	for i, path := range slices.Sorted(maps.Keys(texts)) {
		overlay[path] = filepath.Join(b.work.path, fmt.Sprint("file", i))
		err = errors.Join(err, os.WriteFile(overlay[path], []byte(texts[path]), 0o666))
	}
	return overlay, err
}

func within(path, dir string) bool { return strings.HasPrefix(path, dir+string(filepath.Separator)) }

func (b *build) inWorkspace() bool { return b.env.GOWORK != "" && b.env.GOWORK != "off" }

func (b *build) vendorDir() string {
	if b.inWorkspace() {
		return filepath.Join(filepath.Dir(b.env.GOWORK), "vendor")
	}
	return filepath.Join(filepath.Dir(b.env.GOMOD), "vendor")
}

func (b *build) vendored() bool {
	for _, p := range b.packages {
		if within(p.Dir, b.vendorDir()) && p.Module != nil && !p.Module.Main {
			return true
		}
	}
	return false
}

// declareModules returns new texts of go.mod or go.work, and of the go.mod of the hooks.
func (b *build) declareModules(hooksDir string, replace map[string]string) (map[string]string, error) {
	if err := os.MkdirAll(hooksDir, 0o777); err != nil {
		return nil, err
	}
	hooksModule := "module " + hooksPath + "\ngo " + b.packages[hooksFrom].Module.GoVersion + "\n"
	texts := map[string]string{filepath.Join(hooksDir, "go.mod"): hooksModule}
	if b.vendored() {
		if err := b.unvendor(replace, texts); err != nil {
			return nil, err
		}
	}
	file := b.modFile()
	args := []string{"mod", "edit", "-print", "-require=" + hooksPath + "@v0.0.0"}
	args = append(args, "-replace="+hooksPath+"="+hooksDir)
	if b.inWorkspace() {
		file = b.env.GOWORK
		args = []string{"work", "edit", "-print", "-use=" + hooksDir}
	}
	for _, old := range slices.Sorted(maps.Keys(replace)) {
		args = append(args, "-replace="+old+"="+replace[old])
	}
	text, err := b.run(append(args, cmp.Or(b.Overlay[file], file))...)
	texts[file] = string(text)
	return texts, err
}

// modFile returns the path of go.mod, or of the file that -modfile puts in its place.
func (b *build) modFile() string {
	file := b.env.GOMOD
	for flag := range strings.FieldsSeq(b.env.GOFLAGS) {
		if own, ok := strings.CutPrefix(strings.TrimLeft(flag, "-"), "modfile="); ok {
			file = own
			if !filepath.IsAbs(own) {
				file = filepath.Join(b.Dir, own)
			}
		}
	}
	return file
}

// unvendor has each vendored module replaced by its folder, and gives that a go.mod.
// The go command would refuse a package that vendor/modules.txt lacks, and takes no overlay for that file.
func (b *build) unvendor(replace, texts map[string]string) error {
	list, err := os.ReadFile(filepath.Join(b.vendorDir(), "modules.txt"))
	var goMod string
	for line := range strings.Lines(string(list)) {
		words := strings.Fields(line)
		switch {
		case len(words) >= 3 && words[0] == "#" && words[2] != "=>": // # path version
			dir := filepath.Join(b.vendorDir(), filepath.FromSlash(words[1]))
			goMod = filepath.Join(dir, "go.mod")
			replace[words[1]+"@"+words[2]] = dir
			texts[goMod] = "module " + words[1] + "\n"
		case len(words) >= 3 && words[0] == "##" && words[len(words)-2] == "go": // ## explicit; go version
			texts[goMod] += "go " + words[len(words)-1] + "\n"
		}
	}
	return err
}

// outsideCache returns a folder outside the module cache with the files of a module in it.
// That is a symbolic link or, on a system that has none, a copy.
func (b *build) outsideCache(m *listedModule) (string, error) {
	root := filepath.Join(b.cache, "modules", digest(m.Dir))
	if _, err := os.Stat(root); err == nil {
		return root, nil
	}
	if err := os.MkdirAll(filepath.Dir(root), 0o777); err != nil {
		return "", err
	}
	if err := os.Symlink(m.Dir, root); err == nil || errors.Is(err, os.ErrExist) {
		return root, nil
	}
	return root, b.work.fill(root, func(dir string) error { return os.CopyFS(dir, os.DirFS(m.Dir)) })
}

// common returns what the rewriting of every package is told.
func (b *build) common() rewrite.Package {
	common := rewrite.Package{
		Read: b.Overlay.ReadFile, Hooks: hooksPath, Copies: map[string]string{}, Assembly: map[string]bool{},
	}
	for _, p := range b.chosen {
		if p.Standard {
			common.Copies[p.path()] = p.newPath()
		}
		if len(p.SFiles) > 0 || slices.Contains(p.Imports, "unsafe") { // which go:linkname needs
			for _, name := range common.Bodiless(p.files()) {
				common.Assembly[p.path()+"."+name] = true
			}
		}
	}
	common.IsRewritten = func(path string) bool {
		return slices.ContainsFunc(b.chosen, func(p *listed) bool { return p.path() == path && !p.Standard })
	}
	return common
}

// rewritten returns the files that take the place of a package's, by their names. They are cached.
func (b *build) rewritten(p *listed, job rewrite.Package) (map[string]string, error) {
	dir := filepath.Join(b.cache, "packages", digest(b.packages[rewriter].BuildID, p.BuildID, p.Dir))
	if !use(dir) {
		if err := b.rewriteInto(dir, p, job); err != nil {
			return nil, err
		}
	}
	entries, err := os.ReadDir(dir)
	files := map[string]string{}
	for _, entry := range entries {
		files[entry.Name()] = filepath.Join(dir, entry.Name())
	}
	return files, err
}

// rewriteInto rewrites a package, and makes a folder of the cache with the files that have changed.
func (b *build) rewriteInto(dir string, p *listed, job rewrite.Package) error {
	cgoTypes, err := b.cgoTypes(p)
	if err != nil {
		return err
	}
	job.Path, job.Files, job.CgoTypes = p.path(), p.files(), cgoTypes
	if p.Module != nil {
		job.GoVersion = "go" + cmp.Or(p.Module.GoVersion, "1.16") // as the go command has it
	}
	job.Importer = importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		if imported := b.packages[cmp.Or(p.ImportMap[path], path)]; imported != nil {
			return os.Open(imported.Export)
		}
		return nil, os.ErrNotExist
	})
	texts, err := job.Rewrite()
	if err != nil {
		return err
	}
	return b.work.fill(dir, func(dir string) (err error) {
		for path, text := range texts {
			err = errors.Join(err, os.WriteFile(filepath.Join(dir, filepath.Base(path)), []byte(text), 0o666))
		}
		return err
	})
}

// cgoTypes returns the file in which cgo declares what a package uses of C, or "" if it uses none.
func (b *build) cgoTypes(p *listed) (string, error) {
	if len(p.CgoFiles) == 0 {
		return "", nil
	}
	// What cgo writes follows the package's own files, and begins with that one.
	format := "-f={{index .CompiledGoFiles (len .GoFiles)}}"
	out, err := b.run(slices.Concat([]string{"list", "-compiled", format}, b.flags(), []string{p.path()})...)
	return strings.TrimSpace(string(out)), err
}
