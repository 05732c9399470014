package relay

import (
	"fmt"
	"go/version"
	"os"
	"regexp"
	"slices"
	"strings"
)

// fitted lists the versions of Go against which package hooks has been held. It reaches into
// types of the standard library, and so with another version a verdict might be wrong.
var fitted = []string{"go1.26"}

const anyGoVariable = "TABOO_ANY_GO"

var goVersion = regexp.MustCompile(`go1(\.\d+)?`)

// CheckVersion returns an error unless the hooks fit a version of Go, as runtime.Version spells it.
func CheckVersion(spelled string) error {
	if slices.Contains(fitted, version.Lang(goVersion.FindString(spelled))) || os.Getenv(anyGoVariable) != "" {
		return nil
	}
	return fmt.Errorf("the scheduler of this Taboo fits the runtime of %s, and the test is built with %s. "+
		"Upgrade Taboo, or set GOTOOLCHAIN=%s.0; %s=1 tries this Go at the risk of a wrong verdict",
		strings.Join(fitted, ", "), spelled, fitted[len(fitted)-1], anyGoVariable)
}
