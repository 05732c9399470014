package history

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/taboo/taboo/history/internal/codec"
	"github.com/taboo/taboo/history/internal/source"
	"github.com/taboo/taboo/internal/catalog"
	"github.com/taboo/taboo/internal/table"
)

// ReadOptions say how to read a history. The zero value suits most files.
type ReadOptions struct {
	// Name is the file's name in messages and in Info. ReadFile defaults it to the path.
	Name string
	// Format overrides the format that the content shows.
	Format Format
	// Keyed says that each operation is on one of several keys: in Jepsen every
	// value is [key value], and elsewhere the first argument is the key. A file
	// with a field or a column named key does not need it.
	Keyed bool
	// Rename maps the file's method names to those of the spec.
	Rename map[string]string
	// Arities gives the argument count of each method of the spec. Jepsen and
	// PolyLin do not tell arguments from results, so without it they are read
	// by what the usual method names mean.
	Arities map[string]int
	// Fields say what the file's fields or columns are, each as "theirs=ours".
	// Theirs may be a path such as "Input.Key", and may start with a method and a
	// colon to hold for that method alone. With nothing for ours, the field is ignored.
	Fields []string
}

func (opts ReadOptions) codec() (codec.Options, error) {
	var err error
	if opts.Format != "" {
		opts.Format, err = ParseFormat(string(opts.Format))
	}
	options := codec.Options{
		Name: opts.Name, Format: string(opts.Format), Keyed: opts.Keyed, Rename: opts.Rename, Arities: opts.Arities,
	}
	for _, text := range opts.Fields {
		mapping, fieldErr := codec.ParseMapping(text)
		options.Fields = append(options.Fields, mapping)
		err = cmp.Or(err, fieldErr)
	}
	return options, err
}

// ReadFile reads the history in a file, as [Read] does.
func ReadFile(path string, opts ReadOptions) (*History, error) {
	opts.Name = cmp.Or(opts.Name, path)
	f, err := os.Open(path)
	if err != nil {
		return nil, inputError(opts.Name, err)
	}
	defer f.Close()
	return Read(context.Background(), f, opts)
}

// Read reads a history in any of the formats, which may be compressed with
// gzip or zstd, and may be in UTF-16 or UTF-32. A fault in the input is an
// [*InputError], and so is an input without operations.
//
// Soon after ctx ends, Read returns its cause. A read of r that blocks is then left behind.
func Read(ctx context.Context, r io.Reader, opts ReadOptions) (*History, error) {
	options, err := opts.codec()
	if err != nil {
		return nil, err
	}
	var t *table.Table
	err = readInput(ctx, r, opts.Name, func() (err error) {
		rewind := rewinder(r)
		t, err = codec.Read(ctx, r, options)
		// The first transactions looked like operations on registers, and a later one does not: read all again, whole.
		if errors.Is(err, codec.ErrSeveralSteps) && len(options.Arities) == 0 && rewind() {
			options.Arities = map[string]int{catalog.Txn: 1}
			t, err = codec.Read(ctx, r, options)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	t.Meta().File = opts.Name
	return table.Into[History](t), nil
}

// rewinder returns a function that takes r back to where it is now, and reports whether it could.
func rewinder(r io.Reader) func() bool {
	seeker, canSeek := r.(io.Seeker)
	if !canSeek {
		return func() bool { return false }
	}
	start, failure := seeker.Seek(0, io.SeekCurrent)
	return func() bool {
		_, err := seeker.Seek(start, io.SeekStart)
		return failure == nil && err == nil
	}
}

// readInput calls read, which reads r, and puts its error in the package's terms.
func readInput(ctx context.Context, r io.Reader, name string, read func() error) error {
	if f, ok := r.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.IsDir() {
			return inputError(name, errors.New("this is a folder; name the history files in it"))
		}
	}
	switch err := read(); {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	default:
		return inputError(name, err)
	}
}

// Merge reads several files, such as one for each client, as one history. Only
// times can order the operations of different files, so all must have them, from
// one clock; that goes for events too. An operation without a process gets the
// name of its file. The path "-" is standard input.
func Merge(ctx context.Context, paths []string, opts ReadOptions) (*History, error) {
	options, err := opts.codec()
	if err != nil {
		return nil, err
	}
	var merger codec.Merger
	add := func(path string) (err error) {
		f := os.Stdin
		if path != "-" {
			if f, err = os.Open(path); err != nil {
				return inputError(path, err)
			}
			defer f.Close()
		}
		options.Name = path
		return readInput(ctx, f, path, func() error { return merger.Add(ctx, f, options) })
	}
	for _, path := range paths {
		if err := add(path); err != nil {
			return nil, err
		}
	}
	name := cmp.Or(opts.Name, strings.Join(paths, " + "))
	t, err := merger.Finish()
	if err != nil {
		return nil, inputError(name, err)
	}
	t.Meta().File = name
	return table.Into[History](t), nil
}

func inputError(file string, err error) error {
	if fault, ok := errors.AsType[*source.Error](err); ok {
		return &InputError{File: file, Line: fault.Line, Err: fault.Err}
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = fmt.Errorf("%w; check the path, and that you may read the file", pathErr.Err)
	}
	return &InputError{File: file, Err: err}
}
