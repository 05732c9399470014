package main

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/reports"
)

const assetsUsage = "put the echarts.min.js at `PATH` into the page, so that its chart works offline"

func newDocCommand() *cobra.Command {
	var path string
	var allow []string
	var opts reports.HTMLOptions
	cmd := &cobra.Command{
		Use:   "doc SPEC",
		Short: "Document a spec's patterns, as Markdown or as one HTML page",
		Long: `Document a spec: its methods, its matching scheme, and each pattern with its
sentence, timeline and formula. The extension of -o chooses the form, .md or
.html. Without -o, Markdown goes to standard output.`,
		Example: `  taboo doc queue -o queue.md
  taboo doc ./ring.New -o ring.html --assets node_modules/echarts/dist`,
		Args:              argumentCount(1, 1, "doc takes one SPEC: a built-in name, a spec file or PACKAGE.Name"),
		ValidArgsFunction: completeSpec,
		RunE: func(cmd *cobra.Command, args []string) error {
			asHTML, err := wantsHTML(path)
			if err != nil {
				return err
			}
			if !asHTML && opts.Assets != "" {
				return errors.New("--assets is for HTML pages; add -o with a name that ends in .html")
			}
			spec, err := resolveSpecFor(cmd, args[0], path, allow)
			if err != nil {
				return err
			}
			return output(cmd, path, func(w io.Writer) error {
				if asHTML {
					return reports.SpecHTML(w, spec, opts)
				}
				return reports.SpecMarkdown(w, spec)
			})
		},
	}
	cmd.Flags().StringVarP(&path, "output", "o", "", "write to this `FILE`, which ends in .md or .html")
	cmd.Flags().StringVar(&opts.Assets, "assets", "", assetsUsage)
	registerAllow(cmd, &allow)
	return cmd
}

func wantsHTML(path string) (bool, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".html", ".htm":
		return true, nil
	case "", ".md", ".markdown":
		return false, nil
	}
	return false, fmt.Errorf("cannot tell what to write to %s; end its name in .md or .html", plain.Text(path))
}

// resolveSpecFor is resolveSpec with waivers, for a command that writes to path.
// It refuses to write over the spec's own file.
func resolveSpecFor(cmd *cobra.Command, name, path string, allow []string) (*patterns.Spec, error) {
	if err := checkNotSpecFile(name, path); err != nil {
		return nil, err
	}
	spec, err := resolveSpec(cmd, name)
	if err != nil {
		return nil, err
	}
	return spec.Allow(allow...)
}

// checkNotSpecFile refuses to write over the spec file that name stands for.
func checkNotSpecFile(name, path string) error {
	if checkNotInput(name, path) != nil && !slices.Contains(reference.Builtins(), name) {
		return fmt.Errorf("%s is the spec itself; write to another file", plain.Text(path))
	}
	return nil
}
