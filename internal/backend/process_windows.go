package backend

import (
	"errors"
	"os"
	"os/exec"
	"strconv"
	"syscall"
)

// Shell returns the command that runs a command line.
func Shell(line string) *exec.Cmd {
	cmd := exec.Command("cmd")
	cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd /S /C "` + line + `"`}
	return cmd
}

func startOwnGroup(*exec.Cmd) {}

func killGroup(cmd *exec.Cmd) {
	// Windows takes no signal 0, but says first if the process has been waited
	// for, after which its number may be another's.
	if errors.Is(cmd.Process.Signal(syscall.Signal(0)), syscall.EWINDOWS) {
		_ = exec.Command("taskkill", "/T", "/F", "/PID", strconv.Itoa(cmd.Process.Pid)).Run()
		_ = cmd.Process.Signal(os.Kill)
	}
}
