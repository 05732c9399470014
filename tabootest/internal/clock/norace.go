//go:build !race

package clock

func hide() {}
func show() {}
