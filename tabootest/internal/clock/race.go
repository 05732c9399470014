//go:build race

package clock

import "runtime"

func hide() { runtime.RaceDisable() }
func show() { runtime.RaceEnable() }
