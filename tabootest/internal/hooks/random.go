package hooks

// Random numbers.

import (
	cryptorand "crypto/rand"
	"encoding/binary"
	"io"
	oldrand "math/rand"
	"math/rand/v2"
	"reflect"
	"sync"
	"unsafe"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// outsiderSource is the source of the goroutines that are no threads. In the copy of a test it
// is fixed too, since a seed that a package draws as it starts affects every run.
var outsiderSource struct {
	sync.Mutex
	rand.PCG
}

// Random returns a random number that a run's seed decides.
func Random() uint64 {
	if t := sched.Current(); t != nil {
		return t.Uint64()
	}
	if !sched.InCopy() {
		return rand.Uint64()
	}
	outsiderSource.Lock()
	defer outsiderSource.Unlock()
	return outsiderSource.Uint64()
}

type source struct{}

func (source) Uint64() uint64 { return Random() }
func (source) Int63() int64   { return int64(Random() >> 1) }
func (source) Seed(int64)     {}

// Rand has the functions of math/rand/v2.
func Rand(Site) *rand.Rand { return rand.New(source{}) }

// OldRand has the functions of math/rand.
func OldRand(Site) *oldrand.Rand { return oldrand.New(source{}) }

// N is rand.N.
func N[I ~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr](n I) I {
	if n <= 0 {
		return rand.N(n)
	}
	return I(Rand("").Uint64N(uint64(n)))
}

// A cryptoReader takes the place of the Reader of crypto/rand, which all of that package's functions use.
type cryptoReader struct{ real io.Reader }

func init() {
	if sched.InCopy() {
		cryptorand.Reader = cryptoReader{cryptorand.Reader}
	}
}

func (r cryptoReader) Read(b []byte) (int, error) {
	if IsThread() {
		return OldRand("").Read(b)
	}
	return r.real.Read(b)
}

// made marks a generator or a source that the run has made, seeded or used.
type made struct{}

// markMade reports whether the mark is new.
func markMade(t *sched.Thread, p unsafe.Pointer) bool {
	isNew := sched.Lookup[made](t, p) == nil
	sched.Attach[made](t, p)
	return isNew
}

// own marks a generator as made by the run, and returns it.
func own[R any](r *R) *R {
	if t := sched.Current(); t != nil {
		markMade(t, unsafe.Pointer(r))
	}
	return r
}

// NewRand is New of math/rand/v2.
func NewRand(source rand.Source) *rand.Rand { return own(rand.New(source)) }

// NewOldRand is New of math/rand.
func NewOldRand(source oldrand.Source) *oldrand.Rand { return own(oldrand.New(source)) }

// Generator returns r, of which a method is about to be called. One that is older than the run would carry
// a state from the last, and from the time of day. So each run seeds it when it first uses it, and then puts it back.
func Generator[R rand.Rand | oldrand.Rand](site Site, r *R) *R {
	t := sched.Current()
	if t == nil || r == nil {
		return r
	}
	source := librarySource(reflect.ValueOf(r).Elem().FieldByName("src"))
	if !source.IsValid() {
		return r // the user's own source takes its own steps
	}
	t.Access(site, source.UnsafePointer(), 1, sched.Write)
	t.Note("draws")
	if markMade(t, unsafe.Pointer(r)) {
		before := *r
		t.Cleanup(func() { *r = before })
		if markMade(t, source.UnsafePointer()) {
			reseed(t, source)
		}
	}
	return r
}

// A ReadingAt stands for a generator that fills a slice.
type ReadingAt struct {
	site Site
	r    *oldrand.Rand
}

// Reading wraps r.
func Reading(site Site, r *oldrand.Rand) ReadingAt { return ReadingAt{site, r} }

// Read draws, and writes the bytes.
func (r ReadingAt) Read(b []byte) (int, error) {
	accessAll(r.site, b, sched.Write)
	return Generator(r.site, r.r).Read(b)
}

var randomBytes = sched.NewSite("", 0, "what rand.Read fills")

// ReadRandom is Read of math/rand.
func ReadRandom(b []byte) (int, error) { return Reading(randomBytes, OldRand("")).Read(b) }

// librarySource returns the pointer in a generator's field, if that is to a source of the standard library.
func librarySource(field reflect.Value) reflect.Value {
	source := field.Elem()
	if source.Kind() != reflect.Pointer || source.IsNil() || !traitsOf(source.Type().Elem()).isLibrary {
		return reflect.Value{}
	}
	return reflect.NewAt(source.Type().Elem(), source.UnsafePointer())
}

// seeds has the run's seed for each state in which it found a source. Those that were alike then stay alike.
type seeds map[string]uint64

var seedsKey byte // the run keeps them under its address

// reseed gives a source that is older than the run a seed of the run's, and restores it afterwards.
func reseed(t *sched.Thread, source reflect.Value) {
	memory := unsafe.Slice((*byte)(source.UnsafePointer()), source.Type().Elem().Size())
	state := string(memory) // a source holds no pointers
	t.Cleanup(func() { copy(memory, state) })
	known := sched.Attach[seeds](t, unsafe.Pointer(&seedsKey))
	if *known == nil {
		*known = seeds{}
	}
	seed, ok := (*known)[state]
	if !ok {
		seed = t.Uint64()
		(*known)[state] = seed
	}
	switch source := source.Interface().(type) {
	case *rand.PCG:
		source.Seed(seed, seed)
	case *rand.ChaCha8:
		var key [32]byte
		binary.LittleEndian.PutUint64(key[:], seed)
		source.Seed(key)
	case oldrand.Source:
		source.Seed(int64(seed))
	}
}
