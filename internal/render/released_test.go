package render

import (
	"reflect"
	"testing"

	"github.com/taboo/taboo/internal/testenv"
)

func TestReleasedFieldsAreKept(t *testing.T) {
	testenv.Keeps(t, "verdict-json.txt", testenv.JSONFields("", reflect.TypeFor[verdictJSON]()))
}
