package main

// Interleave. This group runs the go command, and must be run from the root of the checkout.

import "regexp"

func (b *bench) interleaving() {
	tests := rewrittenTests("./tabootest/internal/body")
	yardstick := b.yardstick()
	heading("Interleave on one core with default options, after the build: until a bug is found, shrunk and shown, "+
		"and until its correct twin passes. The yardstick took "+yardstick.time()+".",
		"Body", "Bug", "÷ yardstick (≤ 2)", "The same bytes", "Twin", "÷ yardstick (≤ 8)")
	run := func(test, name string) []string {
		only := "-test.run=^" + test + "$/^" + name + "$"
		return []string{"env", "GOMAXPROCS=1", "TABOO_SOAK=1", tests, "-test.v", only}
	}
	// The folder of the report and the time that the test took are no part of a failure.
	failure := regexp.MustCompile(`(?s)taboo: .*TABOO_SCHEDULE=\S+`)
	names := regexp.MustCompile(`RUN +TestBugs/(\S+)`).FindAllStringSubmatch(output(".", run("TestBugs", ".*")...), -1)
	for _, name := range names {
		showBug := run("TestBugs", name[1])
		bug, twin := measure(passes, showBug...), measure(passes, run("TestTwins", name[1])...)
		first, second := failure.FindString(output(".", showBug...)), failure.FindString(output(".", showBug...))
		isSame := first != "" && first == second
		row(name[1], bug.time(), b.atMost("%.2f", bug.seconds/yardstick.seconds, 2),
			b.judge(map[bool]string{true: "yes", false: "no"}[isSame], isSame),
			twin.time(), b.atMost("%.2f", twin.seconds/yardstick.seconds, 8))
	}
}
