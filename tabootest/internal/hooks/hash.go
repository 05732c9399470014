package hooks

// Hashes that are the same in every process. Those of the runtime are not, even with one seed.

import (
	"encoding/binary"
	"hash/maphash"
	"math"
	"reflect"
	"slices"
	"unsafe"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// flatten appends bytes that are the same for equal values. On a thread, a pointer is replaced by its rank.
func flatten(t *sched.Thread, v reflect.Value, b []byte) []byte {
	number := binary.BigEndian.AppendUint64
	kind := v.Kind()
	switch {
	case kind == reflect.Invalid:
	case kind == reflect.Interface:
		b = flatten(t, v.Elem(), b)
	case kind == reflect.String:
		b = append(append(b, v.String()...), 0)
	case kind == reflect.Bool:
		b = append(b, 0)
		if v.Bool() {
			b[len(b)-1] = 1
		}
	case v.CanInt():
		b = number(b, uint64(v.Int()))
	case v.CanUint():
		b = number(b, v.Uint())
	case v.CanFloat():
		b = number(b, math.Float64bits(v.Float()+0)) // the sum makes -0 into 0
	case v.CanComplex():
		b = number(b, math.Float64bits(real(v.Complex())+0))
		b = number(b, math.Float64bits(imag(v.Complex())+0))
	case kind == reflect.Array:
		for i := range v.Len() {
			b = flatten(t, v.Index(i), b)
		}
	case kind == reflect.Struct:
		for i := range v.NumField() {
			if v.Field(i).CanInterface() || v.Type().Field(i).Name != "_" {
				b = flatten(t, v.Field(i), b)
			}
		}
	case t != nil:
		b = number(b, uint64(rankOf(t, v.Pointer())))
	default:
		b = number(b, uint64(v.Pointer()))
	}
	return b
}

func hash(seed uint64, data []byte) uint64 {
	h := seed ^ uint64(len(data))
	for _, b := range data {
		h = (h ^ uint64(b)) * 0x9e3779b97f4a7c15
		h ^= h >> 29
	}
	h *= 0xbf58476d1ce4e5b9
	return h ^ h>>32
}

// A maphash.Seed is one number. Those made here have these bits set, and any other is treated as 0.
const ownSeed = 0xffffff << 40

func numberOf(seed maphash.Seed) uint64 {
	if n := *(*uint64)(unsafe.Pointer(&seed)); n&ownSeed == ownSeed {
		return n
	}
	return 0
}

// Maphash has the functions of hash/maphash.
type Maphash Site

// MakeSeed returns the next of a fixed sequence of seeds.
func (Maphash) MakeSeed() maphash.Seed {
	n := Random() | ownSeed
	return *(*maphash.Seed)(unsafe.Pointer(&n))
}

// Bytes is a hash.
func (Maphash) Bytes(seed maphash.Seed, b []byte) uint64 {
	if len(b) >= buffered {
		return maphash.Bytes(seed, b)
	}
	return hash(numberOf(seed), b)
}

// buffered is how many bytes a Hash takes before it hashes them in the runtime's way. Bytes must agree with it.
const buffered = 128

// String is a hash.
func (m Maphash) String(seed maphash.Seed, s string) uint64 { return m.Bytes(seed, []byte(s)) }

// Comparable is maphash.Comparable.
func Comparable[T comparable](seed maphash.Seed, v T) uint64 {
	var room [64]byte
	return Maphash("").Bytes(seed, flatten(nil, reflect.ValueOf(v), room[:0]))
}

// WriteComparable is maphash.WriteComparable.
func WriteComparable[T comparable](h *maphash.Hash, v T) {
	_, _ = h.Write(flatten(nil, reflect.ValueOf(v), nil)) // it never fails
}

// A HashAt stands for a maphash.Hash.
type HashAt struct{ *maphash.Hash }

// Hash wraps h.
func Hash(_ Site, h *maphash.Hash) HashAt { return HashAt{h} }

// hashState has the layout of a maphash.Hash.
type hashState struct {
	_           [0]func()
	seed, state maphash.Seed
	buf         [buffered]byte
	n           int
}

// knowsHashLayout says that a maphash.Hash has that layout in this version of Go.
var knowsHashLayout = slices.EqualFunc(
	reflect.VisibleFields(reflect.TypeFor[maphash.Hash]()),
	reflect.VisibleFields(reflect.TypeFor[hashState]()),
	func(a, b reflect.StructField) bool { return a.Name == b.Name && a.Type == b.Type },
)

// Sum64 hashes what is in the buffer, unless the input was too long for that.
func (h HashAt) Sum64() uint64 {
	if inside := (*hashState)(unsafe.Pointer(h.Hash)); knowsHashLayout && inside.state == inside.seed {
		return Maphash("").Bytes(h.Seed(), inside.buf[:inside.n])
	}
	return h.Hash.Sum64()
}

// Sum appends Sum64 to b.
func (h HashAt) Sum(b []byte) []byte { return binary.LittleEndian.AppendUint64(b, h.Sum64()) }

// Memhash stands for runtime.memhash.
func Memhash(p unsafe.Pointer, seed, size uintptr) uint64 {
	return hash(uint64(seed), unsafe.Slice((*byte)(p), size))
}

// Strhash stands for runtime.strhash.
func Strhash(p unsafe.Pointer, seed uintptr) uint64 { return hash(uint64(seed), []byte(*(*string)(p))) }

// Typehash stands for runtime.typehash. T is a word that points to the runtime's description of a type.
func Typehash[T any](typ T, p unsafe.Pointer, seed uintptr) uint64 {
	var sample any
	*(*T)(unsafe.Pointer(&sample)) = typ
	var room [64]byte
	return hash(uint64(seed), flatten(nil, reflect.NewAt(reflect.TypeOf(sample), p).Elem(), room[:0]))
}
