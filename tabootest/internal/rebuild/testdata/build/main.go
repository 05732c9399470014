// Build prints the path of the rewritten tests of a package, which need not use Explore.
// It fails if any package could not be rewritten. Run it in a module that requires Taboo.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/taboo/taboo/tabootest/internal/rebuild"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: build PACKAGE")
	}
	program, err := rebuild.Build(context.Background(), rebuild.Config{Package: os.Args[1]})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(program.Path)
}
