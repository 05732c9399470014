package rebuild

// The cache. Tests in several processes share it, so an entry appears whole or not at all.
// All that is half made lies in the folder of one build, which its process holds locked.

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

const (
	// cacheCap is the most bytes that the entries take together.
	cacheCap = 1_000_000_000
	// workPrefix begins the name of the folder of a build, and lockName is the file in it that is locked.
	workPrefix, lockName = "build", "lock"
	// unlockedLifetime is how long a build without that file may be under way. It has
	// only begun, or is an older Taboo's.
	unlockedLifetime = 10 * time.Minute
)

// How long an entry that is not used is kept. A program is large, and is out of date after any edit.
var lifetimes = map[string]time.Duration{
	"programs": 2 * time.Hour,
	"packages": 5 * 24 * time.Hour,
	"modules":  5 * 24 * time.Hour,
}

// openCache returns the folder of the cache: in the user's cache or, if that cannot be used, among temporary files.
func openCache() (string, error) {
	if parent, err := os.UserCacheDir(); err == nil {
		if dir, err := makeCache(parent); err == nil {
			return dir, nil
		}
	}
	return makeCache(os.TempDir())
}

func makeCache(parent string) (string, error) {
	dir := filepath.Join(parent, "taboo", "explore")
	return dir, os.MkdirAll(dir, 0o700)
}

// use reports whether an entry is there, and keeps it from being trimmed.
func use(path string) bool { return os.Chtimes(path, time.Time{}, time.Now()) == nil }

// A workFolder holds what one build has not finished.
type workFolder struct {
	path string
	lock *os.File
}

func newWorkFolder(cache string) (workFolder, error) {
	path, err := os.MkdirTemp(cache, workPrefix)
	if err != nil {
		return workFolder{}, err
	}
	lock, err := createLocked(filepath.Join(path, lockName))
	if err != nil {
		_ = os.RemoveAll(path)
	}
	return workFolder{path, lock}, err
}

// remove leaves what it cannot remove to the next sweep.
func (w workFolder) remove() {
	_ = w.lock.Close()
	_ = os.RemoveAll(w.path)
}

// fill makes a folder of the cache, with what write puts in it.
func (w workFolder) fill(dir string, write func(dir string) error) error {
	if err := os.MkdirAll(filepath.Dir(dir), 0o777); err != nil {
		return err
	}
	draft, err := os.MkdirTemp(w.path, "draft")
	if err != nil {
		return err
	}
	if err := write(draft); err != nil {
		return err
	}
	if err := os.Rename(draft, dir); err != nil && !use(dir) { // another test may have been first
		return err
	}
	return nil
}

// sweep removes the folders of builds whose processes have ended.
func sweep(cache string) {
	entries, _ := os.ReadDir(cache) // what cannot be swept stays
	for _, entry := range entries {
		info, err := entry.Info()
		if err != nil || !strings.HasPrefix(entry.Name(), workPrefix) {
			continue
		}
		dir := filepath.Join(cache, entry.Name())
		isFree, err := isUnlocked(filepath.Join(dir, lockName))
		isOldWithoutLock := err != nil && time.Since(info.ModTime()) > unlockedLifetime
		if isFree || isOldWithoutLock {
			_ = os.RemoveAll(dir)
		}
	}
}

// An entry is a program, a rewritten package or the copy of a module.
type entry struct {
	path     string
	used     time.Time
	size     int64
	lifetime time.Duration
}

// entriesOf lists a cache, the entry that was used last first. A link to a module takes no room, and is left out.
func entriesOf(cache string) (all []entry) {
	for folder, lifetime := range lifetimes {
		listing, _ := os.ReadDir(filepath.Join(cache, folder)) // what cannot be trimmed stays
		for _, listed := range listing {
			if info, err := listed.Info(); err == nil && info.Mode()&fs.ModeSymlink == 0 {
				path := filepath.Join(cache, folder, listed.Name())
				all = append(all, entry{path, info.ModTime(), sizeOf(path), lifetime})
			}
		}
	}
	slices.SortFunc(all, func(a, b entry) int { return b.used.Compare(a.used) })
	return all
}

func sizeOf(path string) (size int64) {
	_ = filepath.Walk(path, func(_ string, info fs.FileInfo, _ error) error {
		if info != nil {
			size += info.Size()
		}
		return nil
	})
	return size
}

// trim makes room for a new program. It removes earlier builds of the same test, what
// has outlived its time, and then what was used longest ago, until the rest is within a cap.
func trim(cache, program string, most int64) {
	test, _, _ := strings.Cut(filepath.Base(program), "-")
	room := most - sizeOf(program)
	for _, e := range entriesOf(cache) {
		if e.path == program {
			continue
		}
		isStale := time.Since(e.used) > e.lifetime || strings.HasPrefix(filepath.Base(e.path), test+"-")
		if !isStale {
			room -= e.size
		}
		if isStale || room < 0 {
			discard(cache, e.path)
		}
	}
}

// discard removes an entry, of which no other process may see a part. If this one
// ends meanwhile, a sweep does the rest.
func discard(cache, path string) {
	if work, err := newWorkFolder(cache); err == nil {
		_ = os.Rename(path, filepath.Join(work.path, "discarded"))
		work.remove()
	}
}
