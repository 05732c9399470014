package render

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"html/template"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"sync"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/patterns"
)

//go:embed page
var pageFiles embed.FS

// templates are parsed on first use, which most runs of the command never come to.
var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{
		"add":    func(a, b int) int { return a + b },
		"anchor": anchor,
		"count":  plain.Count,
		"style":  func() (template.CSS, error) { return pageFile[template.CSS]("style.css") },
		"script": pageFile[template.JS],
	}).ParseFS(pageFiles, "page/*.html"))
})

func pageFile[T ~string](name string) (T, error) {
	text, err := pageFiles.ReadFile("page/" + name)
	return T(text), err
}

// A page is what all pages have in common.
type page[Body any] struct {
	Title   string
	Body    Body
	Chart   *chart      // may be nil
	ECharts template.JS // empty if it is to be loaded from the chart's address
}

// write writes the page, or nothing if it cannot be drawn.
func (p page[Body]) write(w io.Writer, name, assets string) error {
	var err error
	if p.ECharts, err = readECharts(assets); err != nil {
		return err
	}
	var b bytes.Buffer
	if err := templates().ExecuteTemplate(&b, name, p); err != nil {
		return fmt.Errorf("cannot draw the page: %w", err)
	}
	_, err = b.WriteTo(w)
	return err
}

// readECharts returns the script at path, made safe to stand between script tags.
func readECharts(path string) (template.JS, error) {
	if path == "" {
		return "", nil
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, echartsFile)
	}
	const advice = "name the file dist/" + echartsFile + " of the npm package echarts, or its folder"
	script, err := os.ReadFile(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		return "", fmt.Errorf("cannot read %s: %w; %s", plain.Text(path), err, advice)
	}
	if !bytes.Contains(script, []byte("echarts")) || bytes.IndexByte(script, 0) >= 0 {
		return "", fmt.Errorf("%s is not the ECharts script; %s", plain.Text(path), advice)
	}
	return template.JS(regexp.MustCompile(`(?i)<(/script|!--)`).ReplaceAll(script, []byte(`\x3C$1`))), nil
}

// SpecHTML writes the documentation of a spec as one page. Assets is as in [VerdictHTML].
func SpecHTML(w io.Writer, spec *patterns.Spec, assets string) error {
	doc, err := newDocument(spec)
	if err != nil {
		return err
	}
	p := page[document]{Title: "The patterns of " + doc.Name, Body: doc, Chart: weightsChart(spec)}
	return p.write(w, "spec.html", assets)
}
