//go:build unix

package backend

import (
	"os/exec"
	"syscall"
)

// Shell returns the command that runs a command line.
func Shell(line string) *exec.Cmd { return exec.Command("/bin/sh", "-c", line) }

// startOwnGroup gives the process a group of its own, which its children join.
func startOwnGroup(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} }

func killGroup(cmd *exec.Cmd) {
	_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // the group may be gone already
	_ = cmd.Process.Kill()
}
