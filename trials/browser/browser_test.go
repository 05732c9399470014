// Package browser tests the HTML pages in Chromium.
package browser

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/testdata/scenes"
)

var screenshots = flag.String("screenshots", "", "save pictures of the pages in this `folder`")

// A browser is a headless Chromium in which no host name resolves.
type browser struct{ ctx context.Context }

func newBrowser(t *testing.T) browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Tool(t, "chromium")), chromedp.UserDataDir(t.TempDir()), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"), chromedp.Flag("hide-scrollbars", true))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, stop := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, _ = chromedp.NewContext(ctx)
	t.Cleanup(func() { _ = chromedp.Cancel(ctx); stop() })
	if err := chromedp.Do(ctx); err != nil {
		t.Fatal(err)
	}
	return browser{ctx}
}

// open loads a page, and fails the test if anything reaches the console.
func (b browser) open(t *testing.T, html string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "page.html")
	if err := os.WriteFile(path, []byte(html), 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(b.ctx)
	defer cancel()
	messages := chromedp.Console(ctx)
	if err := chromedp.Do(ctx, chromedp.EmulateViewport(1280, 800),
		chromedp.Navigate("file://"+filepath.ToSlash(path))); err != nil {
		t.Fatal(err)
	}
	b.require(t, `console.log("loaded") ?? true`)
	for message, err := range messages {
		if err != nil || message.Text == "loaded" {
			break
		}
		t.Errorf("the console says %v", message)
	}
}

// require fails the test unless each expression of JavaScript is true.
func (b browser) require(t *testing.T, expressions ...string) {
	t.Helper()
	for _, expression := range expressions {
		const helpers = `var all = (s) => [...document.querySelectorAll(s)];
			var seen = (s) => all(s).filter((e) => e.checkVisibility()).length;`
		if holds, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool](helpers+expression)); err != nil || !holds {
			t.Errorf("%s: %v, %v", expression, holds, err)
		}
	}
}

// inEveryView requires that the page fits a desk and a phone, in both themes.
func (b browser) inEveryView(t *testing.T) {
	t.Helper()
	views := []struct {
		theme string
		width int64
	}{{"dark", 380}, {"light", 1280}, {"light", 380}, {"dark", 1280}}
	if *screenshots == "" {
		views = views[:2]
	}
	for _, view := range views {
		must(chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: view.theme}},
		}))
		must(chromedp.Run(b.ctx, chromedp.EmulateViewport(view.width, 600)))
		must(chromedp.Run(b.ctx, chromedp.Evaluate[bool](
			`new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => done(true))))`,
			chromedp.EvalAwaitPromise)))
		b.require(t, `document.documentElement.scrollWidth <= innerWidth`,
			fmt.Sprintf(`(getComputedStyle(document.body).backgroundColor.match(/\d+/)[0] < 128) == %v`,
				view.theme == "dark"),
			`all(".bar.culprit").every((bar) => bar.getBoundingClientRect().left <=
				bar.closest(".scroll").getBoundingClientRect().right)`,
			`all(".bar").every((bar) => bar.getBBox().width <= bar.querySelector("rect").getBBox().width + 1)`)
		if *screenshots != "" {
			name := fmt.Sprintf("%s-%s-%d.png", filepath.Base(t.Name()), view.theme, view.width)
			if err := os.WriteFile(filepath.Join(*screenshots, name),
				must(chromedp.Run(b.ctx, chromedp.FullScreenshot(100))), 0o600); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func TestPagesInABrowser(t *testing.T) {
	echarts := os.Getenv("TABOO_ECHARTS")
	testenv.Require(t, echarts != "", "the path of echarts.min.js, from the npm package echarts, in TABOO_ECHARTS")
	b := newBrowser(t)
	shows := func(selector, text string) string {
		return fmt.Sprintf(`all(%q).some((e) => e.textContent.includes(%q))`, selector, text)
	}
	const noMarkup = `all("img, i, u, td b, svg b").length == 0`
	for _, page := range []struct {
		name, html string
		checks     []string
	}{
		{"queue", scenes.SpecPage(t, must(patterns.Builtin("queue")), echarts),
			[]string{`seen("svg.figure") == 7`, shows("#chart text", "redundant")}},
		{"deque", scenes.SpecPage(t, must(patterns.Builtin("deque")), echarts), []string{`seen("svg.figure") == 58`}},
		{"hostile-spec", scenes.SpecPage(t, scenes.Hostile(t).Spec, echarts),
			[]string{noMarkup, shows(".figure text", scenes.HostileText)}},
		{"long-run", scenes.VerdictPage(t, scenes.Decide(t, "queue", scenes.LongRun(30_000, 5)), echarts),
			[]string{`seen(".bar.culprit") == 1`, `seen(".bar.context") > 0`, `seen(".rule.note") == 2`,
				shows("#chart text", "✗ witness")}},
		{"long-witness", scenes.VerdictPage(t, scenes.Decide(t, "queue", scenes.Chain(150)), echarts),
			[]string{`seen(".bar.witness") > 20`, `seen(".bar.context") == 0`}},
		{"cases", scenes.VerdictPage(t, scenes.Decide(t, "queue-peek", scenes.Parse(scenes.CaseSplit)), echarts),
			[]string{`seen(".steps") > 1`}},
		{"prefix", scenes.VerdictPage(t, scenes.Decide(t, "cas-register", scenes.Parse(scenes.StaleRead)), echarts),
			[]string{shows(".bar.culprit", "read => 1")}},
		{"long-prefix", scenes.VerdictPage(t, scenes.Decide(t, "counter", scenes.MiscountedAfter(40)), echarts),
			[]string{`seen(".bar") == 12`}},
		{"passing", scenes.VerdictPage(t, scenes.Decide(t, "queue", scenes.Parse(scenes.ReliesOnPending)), echarts),
			[]string{`seen(".point") == 5`}},
		{"hostile-run", scenes.VerdictPage(t, scenes.Hostile(t), echarts),
			[]string{noMarkup, shows("#chart text", "__f__{a|b}"), shows("td", scenes.HostileText)}},
	} {
		t.Run(page.name, func(t *testing.T) {
			b.open(t, page.html)
			b.require(t, `seen("#chart svg path") > 5`, `seen("#figures td") == 0`,
				`performance.getEntriesByType("resource").length == 0`)
			b.require(t, page.checks...)
			b.inEveryView(t)
		})
	}

	t.Run("markup-in-values", func(t *testing.T) {
		h := must(history.ReadFile(testenv.Shared(t, "histories", "tricky", "markup-in-values.edn"),
			history.ReadOptions{}))
		b.open(t, scenes.VerdictPage(t, scenes.Decide(t, "register", h), echarts))
		b.require(t, noMarkup, `seen("#chart svg path") > 5`)
		for _, selector := range []string{".bar text", "td"} {
			b.require(t, shows(selector, `read => "<b>x</b>"`), shows(selector, `write("</script>|) \"y")`))
		}
	})

	remote := regexp.MustCompile(`<script async src="https://go-echarts\.github\.io/[^"]*/echarts\.min\.js".*</script>`)
	for name, html := range map[string]string{
		"offline-spec": scenes.SpecPage(t, must(patterns.Builtin("queue")), ""),
		"offline-run":  scenes.VerdictPage(t, scenes.Decide(t, "queue", scenes.Parse(scenes.OutOfOrder)), ""),
	} {
		t.Run(name, func(t *testing.T) {
			// Without its tag the script never arrives, as on a machine that is offline.
			offline := remote.ReplaceAllString(html, "")
			if offline == html || strings.Contains(offline, "https://") {
				t.Fatal("the page does not load ECharts, and only that, from go-echarts' address")
			}
			b.open(t, offline)
			b.require(t, `seen("#chart") == 0`, `seen("#figures td") > 5`, `seen("svg rect") > 3`)
			b.inEveryView(t)
		})
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
