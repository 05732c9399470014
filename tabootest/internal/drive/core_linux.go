package drive

import (
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

// changeCore moves the caller's thread to another of its cores, and leaves it
// free to move again. Unless a core is idle Linux wakes a thread on that of its
// waker, where the two would take turns for the whole test.
func changeCore() {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var allowed unix.CPUSet
	var core uint32
	_, _, errno := unix.RawSyscall(unix.SYS_GETCPU, uintptr(unsafe.Pointer(&core)), 0, 0)
	if errno != 0 || unix.SchedGetaffinity(0, &allowed) != nil {
		return
	}
	others := allowed
	others.Clear(int(core))
	if unix.SchedSetaffinity(0, &others) == nil {
		_ = unix.SchedSetaffinity(0, &allowed) // it held a moment ago
	}
}
