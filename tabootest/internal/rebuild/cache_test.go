package rebuild

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

// put makes a file of the cache, whose entry was last used some time ago.
func put(t *testing.T, cache, name string, size int, age time.Duration) {
	t.Helper()
	path := filepath.Join(cache, name)
	err := os.MkdirAll(filepath.Dir(path), 0o777)
	if err == nil {
		err = os.WriteFile(path, make([]byte, size), 0o666)
	}
	for ; err == nil && path != cache; path = filepath.Dir(path) {
		err = os.Chtimes(path, time.Time{}, time.Now().Add(-age))
	}
	if err != nil {
		t.Fatal(err)
	}
}

func namesIn(t *testing.T, pattern string) (names []string) {
	t.Helper()
	paths, err := filepath.Glob(pattern)
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range paths {
		names = append(names, filepath.Base(path))
	}
	return names
}

func TestTrimKeepsWhatWasUsedLast(t *testing.T) {
	const size = 100_000
	cache := t.TempDir()
	put(t, cache, "programs/a-new.test", size, time.Hour)
	put(t, cache, "programs/a-edited.test", size, 0)
	put(t, cache, "programs/b-recent.test", size, time.Minute)
	put(t, cache, "packages/recent/file.go", size, 2*time.Minute)
	put(t, cache, "programs/c-older.test", size, 3*time.Minute)
	put(t, cache, "modules/oldest/file.go", size, 4*time.Minute)
	trim(cache, filepath.Join(cache, "programs", "a-new.test"), 3*size+size/2)
	want := []string{"recent", "a-new.test", "b-recent.test"}
	if got := namesIn(t, filepath.Join(cache, "*", "*")); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	put(t, cache, "programs/b-recent.test", size, 3*time.Hour)
	trim(cache, filepath.Join(cache, "programs", "a-new.test"), cacheCap)
	if got := namesIn(t, filepath.Join(cache, "*", "*")); !slices.Equal(got, want[:2]) {
		t.Errorf("after hours: got %v, want %v", got, want[:2])
	}
}

func TestSweepSparesOnlyBuildsUnderWay(t *testing.T) {
	cache := t.TempDir()
	var folders [2]workFolder
	for i := range folders {
		var err error
		if folders[i], err = newWorkFolder(cache); err != nil {
			t.Fatal(err)
		}
		defer folders[i].remove()
	}
	living, killed := folders[0], folders[1]
	if _, err := isUnlocked(filepath.Join(living.path, lockName)); err != nil {
		t.Skip("no locks here: ", err)
	}
	put(t, cache, filepath.Join(filepath.Base(living.path), "slow"), 1, time.Hour)
	put(t, cache, "build-begun/file", 1, 0)
	put(t, cache, "build-old/file", 1, time.Hour)
	_ = killed.lock.Close()
	sweep(cache)
	want := []string{"build-begun", filepath.Base(living.path)}
	if got := namesIn(t, filepath.Join(cache, "*")); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
