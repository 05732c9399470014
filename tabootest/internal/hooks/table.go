package hooks

// The one table of how the standard library is treated. The rewriter goes by it for
// the calls that it can see, and [Receiver] for those that are made through an interface.

import (
	oldrand "math/rand"
	"math/rand/v2"
	"reflect"
	"strings"
)

// A Treatment is what becomes of a call of code that is not the user's.
type Treatment uint8

// The treatments.
const (
	Refused  Treatment = iota // it is not understood, or reaches out of the process: the run is given up
	Inert                     // it runs as it is, and touches nothing that a verdict could depend on
	Reads                     // it runs as it is, and may read all the memory that it is given
	Computes                  // it runs as it is, and may read and write all the memory that it is given
	Copied                    // a rewritten copy of its real code runs
	Hooked                    // a hook runs in its place
	OneStep                   // it runs as one step that may touch anything: assembly, C, and Taboo itself
)

// An Entry says how a package, a type, a function or a method is treated.
type Entry struct {
	Treatment
	// Hook names what stands for it in this package. Unless IsFunction, that takes a site
	// and any receiver, and returns a wrapper with a method of the same name and type.
	Hook       string
	IsFunction bool

	methods reflect.Type                      // of the wrapper; what it lacks gets the Treatment
	wrap    func(site Site, receiver any) any // nil where the wrapper is not for a type
	sealed  bool                              // the type holds no memory that users' code can reach and change
	// isExclusive says that no method may be called while another changes the receiver.
	isExclusive bool
}

var exclusive = Entry{Treatment: Computes, isExclusive: true}

// function has a generic function of this package stand for one of the library.
func function(hook string) Entry { return Entry{Treatment: Hooked, Hook: hook, IsFunction: true} }

// functions has the methods of W stand for functions of a package.
func functions[W any](hook string, others Treatment) Entry {
	return Entry{Treatment: others, Hook: hook, methods: reflect.TypeFor[W]()}
}

// methods has those of a wrapper stand for those of a type.
func methods[T, W any](hook string, wrap func(Site, *T) W, others Treatment) Entry {
	entry := functions[W](hook, others)
	entry.wrap = func(site Site, receiver any) any {
		if value, ok := receiver.(T); ok {
			return wrap(site, &value)
		}
		return wrap(site, receiver.(*T))
	}
	return entry
}

// table is keyed by a package, or by a package and a name, or by those and a method. The longest key
// that fits counts. A package's key may end in /*, for it and all below it. What has no key is refused.
var table map[string]Entry

func init() {
	table = map[string]Entry{
		"sync":            {Treatment: Inert},
		"sync.Mutex":      methods("Mutex", Mutex, Refused),
		"sync.RWMutex":    methods("RWMutex", RWMutex, Refused),
		"sync.Cond":       methods("Cond", Cond, Refused),
		"sync.Once":       methods("Once", Once, Refused),
		"sync.WaitGroup":  methods("WaitGroup", WaitGroup, Refused),
		"sync.Pool":       methods("Pool", Pool, Refused),
		"sync.Map":        methods("SyncMap", SyncMap, Refused),
		"sync.OnceFunc":   function("OnceFunc"),
		"sync.OnceValue":  function("OnceValue"),
		"sync.OnceValues": function("OnceValues"),
		"sync/atomic":     functions[Atom[int]]("Atomic", Hooked), // its functions have a hook for each family

		"time":        sealed(functions[Time]("Time", Computes)),
		"time.Timer":  methods("Timer", Timer, Refused),
		"time.Ticker": methods("Ticker", Ticker, Refused),

		"runtime":            functions[Runtime]("Runtime", Inert),
		"runtime.AddCleanup": function("AddCleanup"),
		"testing/synctest":   functions[Synctest]("Synctest", Refused),
		"iter.Pull":          function("Pull"),
		"iter.Pull2":         function("Pull2"),
		"maps.Clone":         function("CloneMap"),

		"math/rand":           functions[*oldrand.Rand]("OldRand", Computes),
		"math/rand.New":       function("NewOldRand"),
		"math/rand.Rand":      methods("Generator", Generator[oldrand.Rand], Computes),
		"math/rand.Read":      function("ReadRandom"),
		"math/rand.Rand.Read": methods("Reading", Reading, Computes),
		"math/rand/v2":        functions[*rand.Rand]("Rand", Computes),
		"math/rand/v2.N":      function("N"),
		"math/rand/v2.New":    function("NewRand"),
		"math/rand/v2.Rand":   methods("Generator", Generator[rand.Rand], Computes),

		"hash/maphash":                 functions[Maphash]("Maphash", Computes),
		"hash/maphash.Comparable":      function("Comparable"),
		"hash/maphash.WriteComparable": function("WriteComparable"),
		"hash/maphash.Hash.Sum":        methods("Hash", Hash, Computes),
		"hash/maphash.Hash.Sum64":      methods("Hash", Hash, Computes),

		"log":        functions[Log]("Log", Inert),
		"log.Logger": methods("Logger", Logger, Inert),
		"log/slog":   functions[Slog]("Slog", Inert),

		"reflect":       sealed(functions[Reflect]("Reflect", Computes)),
		"reflect.Value": methods("ReflectValue", ReflectValue, Computes),

		"bufio.Reader": exclusive, "bufio.Writer": exclusive, "bufio.Scanner": exclusive,
		"bytes.Buffer": exclusive, "strings.Builder": exclusive, "math/big.Int": exclusive,

		"regexp": sealed(Entry{Treatment: Computes}),
	}
	for treatment, keys := range plainEntries {
		for key := range strings.FieldsSeq(keys) {
			table[key] = Entry{Treatment: treatment}
		}
	}
}

// plainEntries are the rest of the table.
var plainEntries = map[Treatment]string{
	Copied: `container/* context io.Pipe io.PipeReader io.PipeWriter maps slices`,
	Computes: `archive/* bufio bytes compress/* crypto/* encoding/* errors.As expvar flag go/* hash/* html/*
		image/* index/* io io/fs io/ioutil.NopCloser io/ioutil.ReadAll math/* mime/* path regexp/syntax sort strconv
		strings text/* unicode/utf8 unicode/utf16 database/sql/driver testing/fstest testing/iotest
		fmt.Append fmt.Appendf fmt.Appendln fmt.Fprint fmt.Fprintf fmt.Fprintln
		fmt.Fscan fmt.Fscanf fmt.Fscanln fmt.Sscan fmt.Sscanf fmt.Sscanln os.File log/slog.LevelVar
		net.IP net.IPMask net.IPNet net.ParseIP net.ParseCIDR net.IPv4 net.JoinHostPort net.SplitHostPort
		net/mail net/netip net/textproto net/url
		net/http.Header net/http.HandlerFunc net/http.Request net/http.NewRequest net/http.NewRequestWithContext
		net/http.ServeMux net/http.NewServeMux net/http.Error net/http.StatusText net/http.CanonicalHeaderKey
		net/http/httptest.NewRecorder net/http/httptest.NewRequest net/http/httptest.ResponseRecorder`,
	Reads: `fmt bytes.Equal bytes.Compare bytes.HasPrefix bytes.HasSuffix bytes.Contains bytes.Index bytes.Clone
		strings.Join reflect.DeepEqual encoding/json.Marshal encoding/json.MarshalIndent encoding/xml.Marshal`,
	Inert: `cmp embed errors internal/reflectlite iter runtime/debug runtime/metrics runtime/pprof runtime/trace
		testing unicode unique unsafe weak context.Background context.TODO context.emptyCtx io.discard
		reflect.TypeOf reflect.ValueOf reflect.rtype reflect.StructTag reflect.StructField
		reflect.Value.Kind reflect.Value.Type reflect.Value.IsValid reflect.Value.Field reflect.Value.NumField
		os.Getenv os.LookupEnv os.Environ os.ExpandEnv os.Getpid os.Getpagesize os.Getwd os.Hostname os.TempDir
		os.IsExist os.IsNotExist os.IsPermission os.IsTimeout syscall.Errno syscall.Signal syscall.Getpagesize
		net.TCPAddr net.UDPAddr net.OpError
		path/filepath.Base path/filepath.Clean path/filepath.Dir path/filepath.Ext path/filepath.FromSlash
		path/filepath.IsAbs path/filepath.Join path/filepath.Match path/filepath.Rel path/filepath.Split
		path/filepath.ToSlash`,
	Refused: `crypto/tls fmt.Scan fmt.Scanf fmt.Scanln go/build go/importer sync.rlocker
		testing.T.Run testing.B.Run testing.B.RunParallel`,
}

// sealed returns an entry whose types hold no memory that users' code can reach and change.
func sealed(entry Entry) Entry {
	entry.sealed = true
	return entry
}

// Lookup returns the entry for a function of a package of the standard library or, given its owner, a method.
// With no name, it is that of the type or the package as a whole.
func Lookup(path, owner, name string) Entry {
	keys := []string{path + "." + name, path}
	if owner != "" {
		keys = []string{path + "." + owner + "." + name, path + "." + owner, path}
	}
	top, _, _ := strings.Cut(path, "/")
	for _, key := range append(keys, top+"/*") {
		entry, ok := table[key]
		if !ok {
			continue
		}
		// The wrapper of a package stands for its functions. Only that of sync/atomic is for its types.
		isForIt := owner == "" || key != path || entry.Treatment == Hooked
		if entry.methods != nil && isForIt {
			if _, has := entry.methods.MethodByName(name); has {
				entry.Treatment = Hooked
			}
		}
		return entry
	}
	return Entry{}
}

// HasCopy reports whether any of a package is [Copied].
func HasCopy(path string) bool {
	for key := range strings.FieldsSeq(plainEntries[Copied]) {
		if strings.HasPrefix(key, path+".") {
			return true
		}
	}
	return Lookup(path, "", "").Treatment == Copied
}
