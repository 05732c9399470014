VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
GOLANGCI_LINT ?= go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64
BUILD = CGO_ENABLED=0 go build -trimpath -ldflags '-s -w -X main.version=$(VERSION)'

.PHONY: build test soak lint bench dist

build:
	$(BUILD) -o bin/taboo ./cmd/taboo

test:
	go test ./... && go -C trials test ./...

# The same tests, with many more seeded cases.
soak:
	TABOO_SOAK=1 go test -timeout 6h ./... && TABOO_SOAK=1 go -C trials test -timeout 6h ./...

lint:
	@unformatted=$$(gofmt -l .); test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	go vet -tags bug ./... ./testdata/*/ && go -C trials vet ./...
	$(GOLANGCI_LINT) run ./... ./testdata/*/ && cd trials && $(GOLANGCI_LINT) run

# Run it on an idle machine. ONLY picks groups, as in: make bench ONLY="monitor search"
# The groups are listed in trials/bench/main.go, and stress is one more.
bench: build
	go -C trials build -o ../bin/ ./bench ./bench/stress
	@status=0; bin/bench bin/taboo $(ONLY) || status=1; \
	case "$(or $(ONLY),stress)" in *stress*) bin/stress || status=1;; esac; \
	exit $$status

dist:
	rm -rf dist
	set -e; for platform in $(PLATFORMS); do \
		os=$${platform%/*}; arch=$${platform#*/}; name=taboo-$(VERSION)-$$os-$$arch; \
		mkdir -p dist/$$name; \
		GOOS=$$os GOARCH=$$arch $(BUILD) -o dist/$$name/ ./cmd/taboo; \
		cp -R README.md LICENSE docs dist/$$name/; \
		tar -C dist -czf dist/$$name.tar.gz $$name; \
		rm -r dist/$$name; \
	done
