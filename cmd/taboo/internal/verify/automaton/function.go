package automaton

// What is worked out once for each function: its registers, and where they are live.

import (
	"go/ast"
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// A function is one in SSA form, with what the interpreter needs to know of it.
type function struct {
	*ssa.Function
	id        int
	registers map[ssa.Value]int
	liveIn    []map[ssa.Value]bool // for each block, after its φ-nodes
	places    map[ssa.Instruction]token.Pos
	// unordered has the reads that share an expression with later calls that have effects.
	// Go does not say which comes first, and the compiler and package ssa differ.
	unordered map[ssa.Value][]*ssa.Call
	effects   []*ssa.Call // the calls that have effects
	syntax    []ast.Node  // of its code
}

func (p *Program) function(fn *ssa.Function) *function {
	if f, ok := p.functions[fn]; ok {
		return f
	}
	f := &function{
		Function: fn, id: len(p.functions),
		registers: map[ssa.Value]int{}, places: map[ssa.Instruction]token.Pos{},
	}
	p.functions[fn] = f
	for _, v := range fn.Params {
		f.registers[v] = len(f.registers)
	}
	for _, v := range fn.FreeVars {
		f.registers[v] = len(f.registers)
	}
	reads, calls := map[ast.Node]ssa.Value{}, []*ssa.Call{}
	for _, block := range fn.Blocks {
		f.liveIn = append(f.liveIn, map[ssa.Value]bool{})
		place := fn.Pos()
		for _, instr := range slices.Backward(block.Instrs) { // one without a place has that of the next
			if instr.Pos().IsValid() {
				place = instr.Pos()
			}
			f.places[instr] = place
			if v, ok := instr.(ssa.Value); ok {
				f.registers[v] = len(f.registers)
			}
			if ref, ok := instr.(*ssa.DebugRef); ok && !ref.IsAddr {
				if read, ok := ref.X.(*ssa.UnOp); ok && read.Op == token.MUL && firstRef(read) == ref {
					reads[ref.Expr] = read
				}
			} else if call, ok := instr.(*ssa.Call); ok && hasEffects(&call.Call, nil) {
				calls = append(calls, call)
			}
		}
	}
	for grew := true; grew; {
		grew = false
		for _, block := range slices.Backward(fn.Blocks) {
			live := f.live(block, 0)
			grew = grew || len(live) > len(f.liveIn[block.Index])
			f.liveIn[block.Index] = live
		}
	}
	f.effects, f.syntax = calls, p.syntaxOf(fn)
	f.findUnordered(reads)
	return f
}

// firstRef returns the DebugRef of the expression that made a read. Later ones are of variables that hold its value.
func firstRef(read *ssa.UnOp) *ssa.DebugRef {
	instrs := read.Block().Instrs
	for _, instr := range instrs[slices.Index(instrs, ssa.Instruction(read)):] {
		if ref, ok := instr.(*ssa.DebugRef); ok && ref.X == read {
			return ref
		}
	}
	return nil
}

// live returns the registers that may still be read, from an instruction on.
func (f *function) live(block *ssa.BasicBlock, index int) map[ssa.Value]bool {
	live := map[ssa.Value]bool{}
	for _, next := range block.Succs {
		phis := phisOf(next)
		for v := range f.liveIn[next.Index] {
			if phi, ok := v.(*ssa.Phi); !ok || phi.Block() != next {
				live[v] = true
			}
		}
		for _, phi := range phis {
			if f.liveIn[next.Index][phi] {
				live[phi.(*ssa.Phi).Edges[slices.Index(next.Preds, block)]] = true
			}
		}
	}
	for _, instr := range slices.Backward(block.Instrs[max(index, len(phisOf(block))):]) {
		if _, ok := instr.(*ssa.DebugRef); ok {
			continue
		}
		v, isValue := instr.(ssa.Value)
		if sum, ok := instr.(*ssa.BinOp); ok && !live[v] && (sum.Op == token.ADD || sum.Op == token.SUB) {
			continue // so a counter that only feeds itself is dead, and makes no new states
		}
		if isValue {
			delete(live, v)
		}
		for _, operand := range instr.Operands(nil) {
			live[*operand] = true
		}
	}
	return live
}

func phisOf(block *ssa.BasicBlock) (phis []ssa.Value) {
	for _, instr := range block.Instrs {
		phi, ok := instr.(*ssa.Phi)
		if !ok {
			break
		}
		phis = append(phis, phi)
	}
	return phis
}
