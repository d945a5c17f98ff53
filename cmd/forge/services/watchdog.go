package services

import (
	"os"
	"os/exec"
	"syscall"
)

// AfterExit starts a shell that runs the script, with arg as $1, once this process
// has ended in any way, even by kill -9. Calling dismiss cancels that. The shell waits
// on a pipe, which unlike Linux's parent-death signal also works on macOS.
func AfterExit(script, arg string) (dismiss func(), err error) {
	shell := exec.Command("/bin/sh", "-c", "read -r _; "+script, "watchdog", arg)
	shell.Env, shell.Dir = []string{"PATH=" + os.Getenv("PATH")}, "/"
	shell.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if _, err := shell.StdinPipe(); err != nil {
		return nil, err
	}
	if err := shell.Start(); err != nil {
		return nil, err
	}
	return func() {
		_ = shell.Process.Kill()
		_ = shell.Wait()
	}, nil
}
