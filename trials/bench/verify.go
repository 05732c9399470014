package main

import "strings"

// verifying decides each example of examples/finite.
func (b *bench) verifying() {
	yardstick := b.yardstick()
	heading("`taboo verify`, with a warm build cache. The yardstick took "+yardstick.time()+".",
		"Type", "Verdict", "Time", "÷ yardstick (≤ 15)")
	const folder = "./examples/finite."
	for _, pair := range []string{
		"Register SpinRegister", "Slot CASSlot", "Set Bitmap", "Permits Semaphore", "Queue Ring",
		"Register BrokenRegister", "Slot BrokenSlot", "Set BrokenBitmap", "Permits BrokenSemaphore", "Queue BrokenRing",
		"Register NarrowRegister",
	} {
		reference, name, _ := strings.Cut(pair, " ")
		statuses, verdict := passes, "verified"
		if strings.HasPrefix(name, "Broken") || name == "NarrowRegister" {
			statuses, verdict = fails, "violation"
		}
		f := b.run(statuses, "verify", folder+reference, folder+name)
		row("`"+name+"`", verdict, f.time(), b.atMost("%.1f", f.seconds/yardstick.seconds, 15))
	}
}
