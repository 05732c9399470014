package patterns

import (
	"reflect"
	"testing"

	"github.com/taboo/taboo/internal/testenv"
)

func TestReleasedFieldsAreKept(t *testing.T) {
	t.Parallel()
	fields := testenv.JSONFields("", reflect.TypeFor[file]())
	fields = append(fields, testenv.JSONFields(".methods[]", reflect.TypeFor[methodJSON]())...)
	testenv.Keeps(t, "spec-file.txt", fields)
}
