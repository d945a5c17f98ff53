package services

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/redis/go-redis/v9"
)

// TestMain doubles as a server for the tests that kill one or run it as another user.
func TestMain(m *testing.M) {
	dir := os.Getenv("SERVE_DIR")
	if dir == "" {
		os.Exit(m.Run())
	}
	running, err := Start(context.Background(), config(dir, true))
	if err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
	fmt.Println(running.DatabaseURL)
	_, _ = io.Copy(io.Discard, os.Stdin)
	running.Stop()
}

func config(dir string, server bool) Config {
	return Config{Dir: dir, Postgres: true, Redis: true, Server: server, Log: slog.New(slog.DiscardHandler)}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func start(t *testing.T, dir string, server bool) *Services {
	t.Helper()
	running, err := Start(t.Context(), config(dir, server))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(running.Stop)
	return running
}

func ask(ctx context.Context, url, query string) (answer string, err error) {
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		return "", err
	}
	defer conn.Close(ctx)
	results, err := conn.PgConn().Exec(ctx, query).ReadAll()
	if err != nil {
		return "", err
	}
	return string(results[len(results)-1].Rows[0][0]), nil
}

func expect(t *testing.T, url, query, want string) {
	t.Helper()
	if got, err := ask(t.Context(), url, query); got != want {
		t.Errorf("%s = %q, %v; want %q", query, got, err, want)
	}
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	if poll(ctx, func() (bool, error) { return done(), nil }) != nil {
		t.Fatalf("timed out waiting until %s", what)
	}
}

// redisPID is 0 while Redis does not answer.
func redisPID(ctx context.Context, url string) int {
	options := must(redis.ParseURL(url))
	if _, err := os.Stat(options.Addr); err != nil {
		return 0
	}
	client := redis.NewClient(options)
	defer client.Close()
	pid, _ := strconv.Atoi(client.InfoMap(ctx, "server").Item("Server", "process_id"))
	return pid
}

func postgresPID(dir string) int {
	pid, _, _ := pidFile(filepath.Join(dir, postgresFolder))
	return must(strconv.Atoi(pid))
}

// The steps share one folder, since making a durable cluster takes seconds.
func TestLifeOfADataFolder(t *testing.T) {
	t.Parallel()
	closed := filepath.Join(t.TempDir(), "closed")
	if err := os.Mkdir(closed, 0o700); err != nil {
		t.Fatal(err)
	}
	dir := filepath.Join(closed, "Zoë's data, 100% "+strings.Repeat("long ", 25)+"folder")
	if err := os.MkdirAll(filepath.Join(dir, postgresFolder+".new", "left by a killed initdb"), 0o700); err != nil {
		t.Fatal(err)
	}
	server := start(t, dir, true)

	t.Run("is durable, private and knows non-ASCII letters", func(t *testing.T) {
		for query, want := range map[string]string{
			"SHOW fsync": "on", "SHOW synchronous_commit": "on", "SHOW full_page_writes": "on", "SHOW listen_addresses": "",
			"SHOW server_encoding":                                              "UTF8",
			"SELECT lower('ÉCOLE ДОМ')":                                         "école дом",
			"CREATE EXTENSION citext; SELECT 'ZOË'::citext = 'zoë'":             "t",
			"CREATE EXTENSION pg_trgm; SELECT similarity('ошибка', 'ОШИБКА')":   "1",
			"CREATE TABLE kept AS SELECT 'work' AS what; SELECT what FROM kept": "work",
		} {
			expect(t, server.DatabaseURL, query, want)
		}
		if mode := must(os.Stat(closed)).Mode().Perm(); mode != 0o700 {
			t.Errorf("the parent folder now has mode %o", mode)
		}
	})

	t.Run("refuses a second server", func(t *testing.T) {
		if _, err := Start(t.Context(), config(dir, true)); err == nil || !strings.Contains(err.Error(), "another forge serve") {
			t.Errorf("got %v", err)
		}
	})

	t.Run("lends the services to a command", func(t *testing.T) {
		command := start(t, dir, false)
		expect(t, command.DatabaseURL, "SELECT what FROM kept", "work")
		if borrowed, own := redisPID(t.Context(), command.RedisURL), redisPID(t.Context(), server.RedisURL); borrowed != own || own == 0 {
			t.Errorf("the command has Redis %d, the server %d", borrowed, own)
		}
		command.Stop()
		expect(t, server.DatabaseURL, "SELECT what FROM kept", "work")
	})

	t.Run("restarts a child that dies", func(t *testing.T) {
		for _, pid := range []int{postgresPID(dir), redisPID(t.Context(), server.RedisURL)} {
			if pid <= 0 || syscall.Kill(pid, syscall.SIGKILL) != nil {
				t.Fatalf("cannot kill process %d", pid)
			}
			eventually(t, "it is gone", func() bool { return syscall.Kill(pid, 0) != nil })
		}
		eventually(t, "both are back", func() bool {
			answer, _ := ask(t.Context(), server.DatabaseURL, "SELECT what FROM kept")
			return answer == "work" && redisPID(t.Context(), server.RedisURL) != 0
		})
	})

	t.Run("stops its children", func(t *testing.T) {
		children := []int{postgresPID(dir), redisPID(t.Context(), server.RedisURL)}
		server.Stop()
		for _, pid := range children {
			if syscall.Kill(pid, 0) == nil {
				t.Errorf("process %d still runs", pid)
			}
		}
	})

	t.Run("makes a server wait for a command that runs its own", func(t *testing.T) {
		command := start(t, dir, false)
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		defer cancel()
		if _, err := Start(ctx, config(dir, true)); err == nil || ctx.Err() == nil {
			t.Errorf("the server did not wait: %v", err)
		}
		expect(t, command.DatabaseURL, "SELECT what FROM kept", "work")
	})

	t.Run("clears a lock file whose process id is in use again", func(t *testing.T) {
		stale := fmt.Sprintf("%d\n%s\n1\n5432\n.\n\n0 0\nready\n", os.Getpid(), dir)
		for _, name := range []string{"postmaster.pid", postgresSocket + ".lock"} {
			if err := os.WriteFile(filepath.Join(dir, postgresFolder, name), []byte(stale), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		expect(t, start(t, dir, true).DatabaseURL, "SELECT what FROM kept", "work")
	})
}

func TestOrdinaryUserSurvivesKill(t *testing.T) {
	t.Parallel()
	home := must(os.MkdirTemp("", "forge-test-"))
	t.Cleanup(func() { _ = os.RemoveAll(home) })
	program, dir := filepath.Join(home, "server"), filepath.Join(home, "data")
	if output, err := exec.Command("cp", must(os.Executable()), program).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	var ordinary *syscall.Credential
	if os.Geteuid() == 0 {
		ordinary = &syscall.Credential{Uid: 65534, Gid: 65534}
		if err := os.Chown(home, 65534, 65534); err != nil {
			t.Fatal(err)
		}
	}
	serve := func() (*exec.Cmd, io.Closer, string) {
		cmd := exec.Command(program)
		cmd.Env, cmd.SysProcAttr = append(os.Environ(), "SERVE_DIR="+dir), &syscall.SysProcAttr{Credential: ordinary}
		input, output := must(cmd.StdinPipe()), must(cmd.StdoutPipe())
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		url, _ := bufio.NewReader(output).ReadString('\n')
		if !strings.HasPrefix(url, "postgres://") {
			t.Fatal(url, string(must(io.ReadAll(output))))
		}
		return cmd, input, strings.TrimSpace(url)
	}

	first, _, url := serve()
	expect(t, url, "CREATE TABLE kept AS SELECT 'work' AS what; SELECT what FROM kept", "work")
	if err := first.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	_ = first.Wait()
	// The second can start only when both orphans have ended, since they hold the lock.
	second, input, url := serve()
	expect(t, url, "SELECT what FROM kept", "work")
	input.Close()
	if err := second.Wait(); err != nil {
		t.Error(err)
	}
	// As root, this is "sudo forge admin" in somebody else's data folder.
	expect(t, start(t, dir, false).DatabaseURL, "SELECT what FROM kept", "work")
}

func TestRefusals(t *testing.T) {
	for name, c := range map[string]struct{ file, path, want string }{
		"another major version": {file: versionFile, want: "was made by PostgreSQL 9.6, but"},
		"a damaged cluster":     {file: "postgresql.conf", want: "Restore it from a backup"},
		"no Redis":              {file: versionFile, path: t.TempDir(), want: "or set FORGE_REDIS_URL"},
	} {
		t.Run(name, func(t *testing.T) {
			if c.path != "" {
				t.Setenv("PATH", c.path)
			}
			dir := t.TempDir()
			file := filepath.Join(dir, postgresFolder, c.file)
			if os.Mkdir(filepath.Dir(file), 0o700) != nil || os.WriteFile(file, []byte("9.6\n"), 0o600) != nil {
				t.Fatal("cannot write", file)
			}
			if _, err := Start(t.Context(), config(dir, true)); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
			if _, err := os.Stat(file); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestValkeyStandsInForRedis(t *testing.T) {
	bin := t.TempDir()
	if err := os.Symlink(must(findRedis()), filepath.Join(bin, "valkey-server")); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", bin)
	running := must(Start(t.Context(), Config{Dir: t.TempDir(), Redis: true, Log: slog.New(slog.DiscardHandler)}))
	defer running.Stop()
	if redisPID(t.Context(), running.RedisURL) == 0 {
		t.Error("it does not answer")
	}
}
