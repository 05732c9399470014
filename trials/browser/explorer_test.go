package browser

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/tabootest"
	"github.com/taboo/taboo/testdata/scenes"
)

// An explorer is the timeline of a report, as a reader has it: by mouse and keyboard.
type explorer struct {
	browser
	t    *testing.T
	x, y float64 // the top left of its canvas
}

func (b browser) explore(t *testing.T, html string) *explorer {
	before, _, _ := strings.Cut(html, `<script async src=`) // without the chart library
	b.open(t, before)
	e := &explorer{browser: b, t: t}
	e.x = value[float64](e, `canvas.scrollIntoView({block: "center"}), canvas.getBoundingClientRect().left`)
	e.y = value[float64](e, `canvas.getBoundingClientRect().top`)
	return e
}

func value[T bool | int | float64 | string](e *explorer, expression string) T {
	const helpers = `var $ = (name) => document.getElementById("explorer-" + name), canvas = $("canvas");`
	return must(chromedp.Run(e.ctx, chromedp.Evaluate[T](helpers+expression)))
}

func (e *explorer) do(actions ...chromedp.Action[chromedp.Void]) {
	for _, action := range actions {
		must(chromedp.Run(e.ctx, action))
	}
	must(chromedp.Run(e.ctx, chromedp.Evaluate[bool](`new Promise((done) => requestAnimationFrame(() => done(true)))`,
		chromedp.EvalAwaitPromise)))
}

func (e *explorer) mouse(kind input.DispatchMouseEventType, x, y float64, opts ...chromedp.MouseOption) {
	e.do(chromedp.MouseEvent(kind, e.x+x, e.y+y, opts...))
}

func (e *explorer) press(button string) {
	e.do(chromedp.Click(chromedp.CSS(`#explorer button[value="` + button + `"]`)))
}

func (e *explorer) inView() int {
	return value[int](e, `parseInt($("status").textContent.replaceAll(",", ""))`)
}

// tips returns the details of all that is in view. It moves the pointer by script, since that takes thousands of steps.
func (e *explorer) tips() string {
	return value[string](e, `{
		const box = canvas.getBoundingClientRect(), tips = new Set();
		for (let y = 10; y < box.height; y += 26) for (let x = 0; x < box.width; x += 8) {
			canvas.dispatchEvent(new PointerEvent("pointermove", {clientX: box.left + x, clientY: box.top + y}));
			if (!$("tip").hidden) tips.add([...$("tip").children].map((line) => line.textContent).join("; "));
		}
		[...tips].join("\n");
	}`)
}

func (e *explorer) shows(texts ...string) {
	e.t.Helper()
	tips := e.tips()
	for _, text := range texts {
		if !strings.Contains(tips, text) {
			e.t.Errorf("nothing in view says %q:\n%s", text, tips)
		}
	}
}

func (e *explorer) picture(name string) {
	if *screenshots != "" {
		picture := must(chromedp.Run(e.ctx, chromedp.CaptureScreenshot()))
		if err := os.WriteFile(filepath.Join(*screenshots, "explorer-"+name+".png"), picture, 0o600); err != nil {
			e.t.Fatal(err)
		}
	}
}

func TestExplorer(t *testing.T) {
	b := newBrowser(t)
	t.Run("partition", func(t *testing.T) {
		page := scenes.VerdictPage(t, scenes.Decide(t, "register", scenes.Partitioned(t, 20_000)), "")
		if len(page) > 2_000_000 {
			t.Errorf("the page has %d bytes", len(page))
		}
		e := b.explore(t, page)
		e.shows("read(3) => 15000; process", "goes wrong", "write(3, 15000) (failed)", "; key 3; lines ", "n2 and n3",
			"annotation A")
		start, atFirst := e.inView(), e.tips()

		for y := 35.0; y < 400 && !strings.Contains(value[string](e, `$("tip").innerText`), "process"); y += 26 {
			e.mouse(input.DispatchMouseEventTypeMouseMoved, 700, y)
		}
		e.require(t, `seen("#explorer-tip") == 1`)
		e.picture("hover")

		e.mouse(input.DispatchMouseEventTypeMousePressed, 1000, 60, chromedp.ButtonLeft, chromedp.ClickCount(1))
		e.mouse(input.DispatchMouseEventTypeMouseMoved, 100, 60, chromedp.ButtonLeft)
		e.mouse(input.DispatchMouseEventTypeMouseReleased, 100, 60, chromedp.ButtonLeft, chromedp.ClickCount(1))
		if strings.Contains(e.tips(), "(3, 15000) (failed)") {
			t.Error("a drag does not pan")
		}
		e.mouse(input.DispatchMouseEventTypeMouseWheel, 600, 60,
			func(p *input.DispatchMouseEventParams) { p.DeltaX, p.DeltaY = 1, 600 })
		e.do()
		if e.inView() < 3*start {
			t.Errorf("the wheel zooms out from %d operations to %d", start, e.inView())
		}
		e.picture("wider")
		e.do(chromedp.KeyEvent("+"), chromedp.KeyEvent("+"), chromedp.KeyEvent("+"))
		if e.inView() > 2*start {
			t.Errorf("the keys zoom in to %d operations", e.inView())
		}

		e.press("End")
		all := e.inView()
		e.picture("all")
		value[bool](e, `$("key").selectedIndex = [...$("key").options].findIndex((o) => o.text == "3"),
			$("key").dispatchEvent(new Event("input"))`)
		if all < 5000 || e.inView() > all/3 {
			t.Errorf("%d operations are in view, and %d of one key", all, e.inView())
		}
		e.press("Home")
		if tips := e.tips(); strings.Count(tips, "; key 3;") != strings.Count(tips, "; key ") ||
			!strings.Contains(tips, "goes wrong") {
			t.Errorf("of key 3 it shows:\n%s", tips)
		}
		value[bool](e, `$("key").selectedIndex = 0, $("key").dispatchEvent(new Event("input"))`)
		e.press("Home")
		if e.tips() != atFirst {
			t.Error("the button does not lead back to the witness")
		}
		e.inEveryView(t)
	})

	t.Run("crowded", func(t *testing.T) {
		e := b.explore(t, scenes.VerdictPage(t, scenes.Decide(t, "queue", scenes.LongRun(20_000, 100)), ""))
		e.picture("crowded")
		e.shows("goes wrong")
		e.require(t, `seen("#explorer-key") == 0`, `all("#explorer-status")[0].textContent.includes("more rows")`)
	})

	t.Run("recorded", func(t *testing.T) {
		var recorder tabootest.Recorder
		p := recorder.Process("client")
		p.Call("add", history.Int(1)).Return(history.Value{})
		recorder.Annotate(scenes.HostileText)
		p.Call("add", history.Int(2)).Fail()
		p.Call("remove").Unknown()
		var file strings.Builder
		if err := recorder.Write(&file); err != nil {
			t.Fatal(err)
		}
		e := b.explore(t, scenes.VerdictPage(t, scenes.Decide(t, "queue", recorder.History()), ""))
		e.picture("recorded")
		e.shows(scenes.HostileText, "add(2) (failed); process client", "pending: it may")
		e.require(t, `all("img").length == 0`, fmt.Sprintf(`all("#failed td")[1].textContent == %q`, "add(2)"))
		saved := must(history.Read(t.Context(), strings.NewReader(file.String()), history.ReadOptions{}))
		b.explore(t, scenes.VerdictPage(t, scenes.Decide(t, "queue", saved), "")).shows(scenes.HostileText)
	})
}
