package load

import (
	"errors"
	"fmt"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// A construction is Go source that makes an object, as written inside the package.
type construction struct {
	Expr     string
	Fallible bool              // Expr also gives an error
	Methods  []string          // if Expr is of an interface type, its methods
	Imports  map[string]string // the paths of the packages that Expr names
	Helpers  []string          // the functions that Expr needs, as source
	Chooses  bool              // Expr needs a choose function, by the name of chooseName
	Private  bool              // Expr cannot be written outside the package
}

const chooseName = "tabooChoose"

func construct(pkg *packages.Package, t target) (construction, error) {
	c := construction{Private: pkg.Name == "main" || !token.IsExported(t.name), Imports: map[string]string{}}
	for _, name := range t.qualifiers {
		if pkg.Types.Scope().Lookup(name) == nil {
			c.Imports[name] = importPath(pkg, name)
		}
	}
	if t.name == "" {
		c.Expr, c.Private = "("+t.chain+")", pkg.Name == "main" || usesUnexported(pkg.Types, t.whole)
		return c, c.noteType(typeOf(pkg.Types, t.whole))
	}
	var err error
	switch object := pkg.Types.Scope().Lookup(t.name).(type) {
	case *types.TypeName:
		err = c.zeroValue(object.Type(), t)
	case *types.Func:
		err = c.call(pkg.Types, object.Signature(), t)
	default:
		err = fmt.Errorf("package %s has no type or function %s%s", pkg.Name, t.name, suggestions(pkg.Types))
	}
	return c, err
}

// importPath guesses which package a name stands for: this one, one that it imports, or a standard one.
func importPath(pkg *packages.Package, name string) string {
	for _, p := range append([]*types.Package{pkg.Types}, pkg.Types.Imports()...) {
		if p.Name() == name {
			return p.Path()
		}
	}
	return name
}

func suggestions(pkg *types.Package) string {
	const most = 8
	var names []string
	for _, name := range pkg.Scope().Names() {
		object := pkg.Scope().Lookup(name)
		_, isType := object.(*types.TypeName)
		_, isFunc := object.(*types.Func)
		if object.Exported() && (isType || isFunc && strings.HasPrefix(name, "New")) {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return ""
	}
	return "; it has " + strings.Join(names[:min(len(names), most)], ", ")
}

func (c *construction) zeroValue(typ types.Type, t target) error {
	if types.IsInterface(typ) || t.args != nil || t.whole != nil {
		return fmt.Errorf("%s is a type that needs a constructor; name the function that makes one", t.name)
	}
	typeArgs := t.typeArgs
	if generic, ok := typ.(interface{ TypeParams() *types.TypeParamList }); ok && typeArgs == "" {
		var err error
		if _, typeArgs, err = instantiate(typ, generic.TypeParams().Len(), t.name); err != nil {
			return err
		}
	}
	c.Expr = "new(" + t.name + typeArgs + ")"
	if _, isMap := typ.Underlying().(*types.Map); isMap {
		c.Expr = t.name + typeArgs + "{}"
	}
	return nil
}

// instantiate gives n type parameters the first of int, string and any that they accept.
func instantiate(generic types.Type, n int, name string) (types.Type, string, error) {
	if n == 0 {
		return generic, "", nil
	}
	choices := []types.Type{types.Typ[types.Int], types.Typ[types.String], types.Universe.Lookup("any").Type()}
	const tries = 243 // all choices for five parameters
	for try := range tries {
		args, names := make([]types.Type, n), make([]string, n)
		for i := range args {
			args[i], names[i] = choices[try%len(choices)], choices[try%len(choices)].String()
			try /= len(choices)
		}
		if typ, err := types.Instantiate(nil, generic, args, true); err == nil {
			return typ, "[" + strings.Join(names, ", ") + "]", nil
		}
	}
	return nil, "", fmt.Errorf("the type parameters of %s take neither int nor string; give them, as in %[1]s[int64]",
		name)
}

func (c *construction) call(pkg *types.Package, f *types.Signature, t target) error {
	typeArgs := t.typeArgs
	if typeArgs == "" {
		instance, chosen, err := instantiate(f, f.TypeParams().Len(), t.name)
		if err != nil {
			return err
		}
		f, typeArgs = instance.(*types.Signature), chosen
	}
	result := called(f)
	if t.whole != nil {
		result = typeOf(pkg, t.whole)
		c.Private = c.Private || usesUnexported(pkg, t.whole)
	}
	if err := c.noteType(result); err != nil {
		return err
	}
	args, err := c.arguments(f, t)
	c.Expr = t.name + typeArgs + "(" + strings.Join(args, ", ") + ")" + t.chain
	return err
}

// noteType notes the type of the expression, which is nil if it is not known.
func (c *construction) noteType(typ types.Type) error {
	if results, isTuple := typ.(*types.Tuple); isTuple {
		c.Fallible = results.Len() == 2 && types.Identical(results.At(1).Type(), types.Universe.Lookup("error").Type())
		if !c.Fallible {
			return errors.New("a constructor must return an object, or an object and an error")
		}
		typ = results.At(0).Type()
	}
	if typ == nil {
		return nil
	}
	if methods, ok := typ.Underlying().(*types.Interface); ok {
		for m := range methods.Methods() {
			c.Methods = append(c.Methods, m.Name())
		}
	}
	return nil
}

// arguments returns those given, with the natural order for any comparator that they
// leave out, Taboo's own for a choose function, and one that does nothing for any other callback.
func (c *construction) arguments(f *types.Signature, t target) ([]string, error) {
	required := slices.Collect(f.Params().Variables())
	if f.Variadic() {
		required = required[:len(required)-1]
	}
	if len(t.args) >= len(required) {
		return t.args, nil
	}
	var args []string
	given := t.args
	for _, param := range required {
		callback, isFunction := param.Type().Underlying().(*types.Signature)
		givesFunction := len(given) > 0 && (strings.HasPrefix(given[0], "func") || given[0] == "nil")
		if order := comparator(param.Type()); order != "" {
			args = append(args, order)
		} else if isFunction && !givesFunction {
			args = append(args, c.function(param.Name(), callback))
		} else if len(given) > 0 {
			args, given = append(args, given[0]), given[1:]
		} else {
			return nil, fmt.Errorf("%s takes %s; give constant arguments, as in '%s.%[1]s(8)'",
				t.name, types.TypeString(f.Params(), (*types.Package).Name), t.pkg)
		}
	}
	return append(args, given...), nil
}

// comparator returns source for the natural order as a function of the given type, or "".
func comparator(typ types.Type) string {
	f, ok := typ.Underlying().(*types.Signature)
	if !ok || f.Params().Len() != 2 || f.Results().Len() != 1 {
		return ""
	}
	if !types.Identical(f.Params().At(0).Type(), f.Params().At(1).Type()) {
		return ""
	}
	switch f.Results().At(0).Type() {
	case types.Typ[types.Int]:
		return "taboowire.Compare"
	case types.Typ[types.Bool]:
		return "taboowire.Less"
	}
	return ""
}

// function returns source for a callback that was left out. The name tells a choose function from a hash of integers.
func (c *construction) function(name string, f *types.Signature) string {
	isInt := func(list *types.Tuple) bool {
		return list.Len() == 1 && types.Identical(list.At(0).Type(), types.Typ[types.Int])
	}
	if !isInt(f.Params()) || !isInt(f.Results()) || !strings.EqualFold(name, "choose") {
		return c.noOp(f)
	}
	c.Chooses = true
	return chooseName
}

// noOp returns the name of a function like f that returns zeros. It is generic, so that no type need be named.
func (c *construction) noOp(f *types.Signature) string {
	if f.Variadic() {
		return "nil"
	}
	var generic, blanks []string
	for i := range f.Params().Len() + f.Results().Len() {
		generic, blanks = append(generic, fmt.Sprintf("T%d any", i)), append(blanks, fmt.Sprintf("_ T%d", i))
	}
	name, typeParams := fmt.Sprint("tabooIdle", len(c.Helpers)), ""
	if len(generic) > 0 {
		typeParams = "[" + strings.Join(generic, ", ") + "]"
	}
	c.Helpers = append(c.Helpers, fmt.Sprintf("func %s%s(%s) (%s) { return }", name, typeParams,
		strings.Join(blanks[:f.Params().Len()], ", "), strings.Join(blanks[f.Params().Len():], ", ")))
	return name
}
