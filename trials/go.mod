module github.com/taboo/taboo/trials

go 1.26.0

replace github.com/taboo/taboo => ../

require (
	github.com/Workiva/go-datastructures v1.1.7
	github.com/anishathalye/porcupine v1.3.1
	github.com/bep/lazycache v0.9.0
	github.com/bluele/gcache v0.0.2
	github.com/bytedance/gopkg v0.1.4
	github.com/chromedp/cdproto v0.160.1
	github.com/chromedp/chromedp v0.24.0
	github.com/coocood/freecache v1.2.7
	github.com/deckarep/golang-set/v2 v2.9.0
	github.com/dgraph-io/ristretto/v2 v2.4.2
	github.com/elliotchance/orderedmap/v2 v2.2.0
	github.com/emirpasic/gods v1.18.1
	github.com/gammazero/deque v1.2.4
	github.com/gammazero/workerpool v1.3.0
	github.com/goburrow/cache v0.1.4
	github.com/google/btree v1.1.3
	github.com/hashicorp/golang-lru/v2 v2.0.7
	github.com/jackc/puddle/v2 v2.2.4
	github.com/jellydator/ttlcache/v3 v3.4.1
	github.com/juju/ratelimit v1.0.2
	github.com/moby/locker v1.0.1
	github.com/orcaman/concurrent-map/v2 v2.0.1
	github.com/panjf2000/ants/v2 v2.12.1
	github.com/patrickmn/go-cache v2.1.0+incompatible
	github.com/puzpuzpuz/xsync/v2 v2.5.0
	github.com/puzpuzpuz/xsync/v4 v4.5.0
	github.com/taboo/taboo v0.0.0-00010101000000-000000000000
	github.com/sony/gobreaker v1.0.0
	github.com/stretchr/testify v1.12.1
	go.uber.org/ratelimit v0.3.1
	golang.org/x/sync v0.25.0
	golang.org/x/time v0.16.0
)

require (
	github.com/benbjohnson/clock v1.3.0 // indirect
	github.com/cespare/xxhash/v2 v2.3.0 // indirect
	github.com/dustin/go-humanize v1.0.1 // indirect
)

require (
	github.com/crillab/gophersat v1.4.0 // indirect
	github.com/go-echarts/go-echarts/v2 v2.4.5 // indirect
	github.com/go-json-experiment/json v0.0.0-20260213210345-44df1a37e875 // indirect
	github.com/jupp0r/go-priority-queue v0.0.0-20160601094913-ab1073853bde
	github.com/klauspost/compress v1.17.10 // indirect
	go.mongodb.org/mongo-driver v1.17.4 // indirect
	go.uber.org/atomic v1.12.0
	go.yaml.in/yaml/v3 v3.0.5 // indirect
	golang.org/x/sys v0.43.0 // indirect
	golang.org/x/text v0.17.0 // indirect
)
