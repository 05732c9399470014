package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

type bench struct {
	taboo, dir  string
	met, missed int
}

// A figure is the cost of a process.
type figure struct {
	seconds, megabytes float64
	status             int
}

func (f figure) time() string {
	if f.seconds < 1 {
		return fmt.Sprintf("%.0f ms", 1000*f.seconds)
	}
	return fmt.Sprintf("%.2f s", f.seconds)
}

// measure runs a command up to nine times, or for about three seconds, and
// returns the run of median time. It must end in one of the statuses.
func measure(statuses []int, args ...string) figure {
	var runs []figure
	for start := time.Now(); len(runs) == 0 || len(runs) < 9 && time.Since(start) < 3*time.Second; {
		runs = append(runs, measureOnce(statuses, args...))
	}
	slices.SortFunc(runs, func(a, b figure) int { return cmp.Compare(a.seconds, b.seconds) })
	return runs[(len(runs)-1)/2]
}

func measureOnce(statuses []int, args ...string) figure {
	var stderr strings.Builder
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Env, cmd.Stderr = append(os.Environ(), "LC_ALL=C"), &stderr
	began := time.Now()
	err := cmd.Run()
	f := figure{seconds: time.Since(began).Seconds()}
	if _, exited := errors.AsType[*exec.ExitError](err); !exited {
		must(err)
	}
	f.status, f.megabytes = cmd.ProcessState.ExitCode(), peakMegabytes(cmd.ProcessState)
	if !slices.Contains(statuses, f.status) {
		must(fmt.Errorf("%v ended in status %d, not %v: %s", args, f.status, statuses, &stderr))
	}
	return f
}

// The exit statuses that a command may be expected to end in.
var (
	passes     = []int{0}
	fails      = []int{1}
	either     = []int{0, 1}
	anyVerdict = []int{0, 1, 3}
)

func (b *bench) run(statuses []int, args ...string) figure {
	return measure(statuses, append([]string{b.taboo}, args...)...)
}

func self() string {
	path, err := os.Executable()
	must(err)
	return path
}

func porcupineOn(model string, files ...string) figure {
	return measure(anyVerdict, append([]string{self(), "-porcupine", model}, files...)...)
}

func sortOf(file string) figure { return measure(passes, "sort", "--parallel=1", "-n", "-k2", file) }

// file returns the path of a generated history.
func (b *bench) file(r recipe) string {
	text, err := json.Marshal(r)
	must(err)
	path := filepath.Join(b.dir, fmt.Sprintf("%s-%08x.log", r.Type, crc32.ChecksumIEEE(text)))
	if _, err := os.Stat(path); err != nil {
		if out, err := exec.Command(self(), "-generate", string(text), path).CombinedOutput(); err != nil {
			must(fmt.Errorf("generating %s: %w: %s", text, err, out))
		}
	}
	return path
}

func heading(title string, columns ...string) {
	fmt.Printf("\n%s\n\n", title)
	row(columns...)
	fmt.Println("|" + strings.Repeat("---|", len(columns)))
}

func row(cells ...string) { fmt.Println("| " + strings.Join(cells, " | ") + " |") }

// atMost formats a figure, and counts it against its target.
func (b *bench) atMost(format string, value, target float64) string {
	return b.judge(fmt.Sprintf(format, value), value <= target)
}

// judge counts a target as met or missed, and marks the text of one that is missed.
func (b *bench) judge(text string, met bool) string {
	if !met {
		b.missed++
		return text + " **missed**"
	}
	b.met++
	return text
}
