package harness

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"forge/cmd/forge/services"
	"forge/test/testdb"
)

// Redis is a Redis or a Sentinel on TCP, as an operator would run it.
type Redis struct {
	Addr string
	Kill func()
}

// StartRedis runs one, with more lines of configuration and more arguments, until the test ends.
func StartRedis(t testing.TB, config string, args ...string) Redis {
	t.Helper()
	program, err := exec.LookPath("redis-server")
	if err != nil {
		program = "valkey-server"
	}
	address, file := FreeAddr(t), filepath.Join(testdb.Dir(t), "redis.conf")
	host, port, _ := net.SplitHostPort(address)
	check(t, os.WriteFile(file, fmt.Appendf(nil, "bind %s\nport %s\n%s\n", host, port, config), 0o600))
	cmd := exec.Command(program, append([]string{file}, args...)...)
	cmd.Dir = filepath.Dir(file)
	check(t, cmd.Start())
	dismiss, err := services.AfterExit(`kill -KILL "$1"`, strconv.Itoa(cmd.Process.Pid))
	check(t, err)
	redis := Redis{Addr: address, Kill: func() {
		dismiss()
		_, _ = cmd.Process.Kill(), cmd.Wait()
	}}
	t.Cleanup(redis.Kill)
	Eventually(t, "Redis listens", func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
	return redis
}
