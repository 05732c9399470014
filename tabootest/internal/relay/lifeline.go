package relay

// The copy ends when its parent does, however that ends. Its standard
// input is a pipe that only the parent holds open, and never writes to.

import (
	"io"
	"os"
	"os/exec"
	"path/filepath"
)

const lifelineVariable = "TABOO_EXPLORE_LIFELINE"

// tie gives a command the pipe. Its Wait closes that.
func tie(cmd *exec.Cmd) error {
	cmd.Env = append(cmd.Env, lifelineVariable+"=1")
	_, err := cmd.StdinPipe()
	return err
}

func init() {
	if os.Getenv(lifelineVariable) == "" {
		return
	}
	_ = os.Unsetenv(lifelineVariable) // a process that the test starts has no such pipe
	pipe, job := os.Stdin, os.Getenv(jobVariable)
	if null, err := os.Open(os.DevNull); err == nil {
		os.Stdin = null // as under go test
	}
	go func() {
		_, _ = io.Copy(io.Discard, pipe)
		if filepath.Base(job) == jobFile {
			_ = os.RemoveAll(filepath.Dir(job)) // the parent no longer can
		}
		os.Exit(1)
	}()
}
