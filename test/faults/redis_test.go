package faults

import (
	"fmt"
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"forge/cmd/forge/services"
	"forge/test/fixture"
	"forge/test/harness"
	"forge/test/hooktest"
	"forge/test/testdb"
)

// usualRateWait restores the default wait in place of the harness's long one, for a Redis that will not answer.
const usualRateWait = "FORGE_LIMIT_RATE_WAIT_MILLISECONDS=250"

func redisPID(t *testing.T, client *redis.Client) int {
	return fixture.Must(strconv.Atoi(client.InfoMap(t.Context(), "server").Item("Server", "process_id")))(t)
}

func TestRedisIsStoppedFrozenFullAndEmptied(t *testing.T) {
	t.Parallel()
	config := services.Config{Dir: testdb.Dir(t), Redis: true, Log: slog.New(slog.DiscardHandler)}
	running := fixture.Must(services.Start(t.Context(), config))(t)
	t.Cleanup(func() { running.Stop() })
	s, receiver := newSite(t, harness.WithEnv("FORGE_REDIS_URL="+running.RedisURL, usualRateWait, hooktest.Allow)), hooktest.Start(t)
	s.ada.SSHInput(hooktest.Secret, "webhook create", receiver.URL, "--org acme --events issue_comment --secret-stdin").OK()
	receiver.Expect("ping")
	stream, client := s.stream(), fixture.Redis(t, running.RedisURL)
	goesOn := func() {
		stream.flows()
		s.Web(t).Get("/"+stream.pushers[0].repo+"/commits/main").Expect(http.StatusOK, "Change ")
		s.Web(t).Get("/readyz").Expect(http.StatusOK)
	}

	running.Stop()
	goesOn()
	if s.count("domain_events WHERE state = 'pending' AND kind = 'comment.created'") == 0 {
		t.Error("no job waits for Redis")
	}
	running = fixture.Must(services.Start(t.Context(), config))(t)

	func() {
		pid := redisPID(t, client)
		fixture.OK(t, syscall.Kill(pid, syscall.SIGSTOP))
		defer func() { fixture.OK(t, syscall.Kill(pid, syscall.SIGCONT)) }()
		goesOn()
	}()

	filled := time.Now()
	fixture.OK(t, client.ConfigSet(t.Context(), "maxmemory", "1").Err())
	goesOn()
	fixture.OK(t, client.ConfigSet(t.Context(), "maxmemory", "0").Err())
	refusals := fixture.Must(strconv.Atoi(client.InfoMap(t.Context(), "stats").Item("Stats", "total_error_replies")))(t)
	if took := time.Since(filled); float64(refusals) > 200+200*took.Seconds() {
		t.Errorf("the server asked a full Redis %d times in %s", refusals, took)
	}

	stream.await(stream.lanes, "work while Redis is emptied", func(err error) bool {
		return client.FlushAll(t.Context()).Err() == nil && err == nil
	})
	stream.refusedOnly()
	s.verify(stream)
	s.verifyDeliveries(receiver)
	s.verifyLiveUpdates(s)

	running.Stop()
	s.Stop()
}

func TestAPrivateRedisIsRestarted(t *testing.T) {
	t.Parallel()
	s := newSite(t, harness.WithEnv("FORGE_REDIS_URL="))
	stream := s.stream()
	fixture.OK(t, syscall.Kill(redisPID(t, fixture.Redis(t, "unix://"+s.DataDir+"/redis/redis.sock")), syscall.SIGKILL))
	harness.Eventually(t, "Redis is back", func() bool { return strings.Contains(s.Log(), "Redis is back") })
	stream.flows()
	stream.refusedOnly()
	s.verify(stream)
}

func TestSentinelFailsOver(t *testing.T) {
	t.Parallel()
	const shared = "requirepass master-word\nmasterauth master-word\nrepl-diskless-sync-delay 0\n"
	master := harness.StartRedis(t, shared)
	hostAndPort := strings.Replace(master.Addr, ":", " ", 1)
	replica := fixture.Redis(t, "redis://:master-word@"+harness.StartRedis(t, shared+"replicaof "+hostAndPort).Addr)
	replication := func(item string) string { return replica.InfoMap(t.Context(), "replication").Item("Replication", item) }
	harness.Eventually(t, "the replica follows", func() bool { return replication("master_link_status") == "up" })
	address := harness.StartRedis(t, "requirepass sentinel-word\nsentinel monitor forge "+hostAndPort+" 1\n"+
		"sentinel auth-pass forge master-word\nsentinel failover-timeout forge 3000", "--sentinel").Addr
	sentinel := fixture.Redis(t, "redis://:sentinel-word@"+address)
	// A Sentinel that stalls for 2 s does nothing for the next 30, and then finds the replica too far behind. Before Redis 7 this cannot be set.
	_ = sentinel.Do(t.Context(), "SENTINEL", "DEBUG", "tilt-trigger", 3_600_000, "tilt-period", 1)

	// The first Sentinel that the URL names is one that has been lost.
	lost := harness.StartRedis(t, "", "--sentinel")
	lost.Kill()
	s := newSite(t, harness.WithEnv(usualRateWait, fmt.Sprintf("FORGE_REDIS_URL=redis://:sentinel-word@%s?master_name=forge&addr=%s&password=master-word", lost.Addr, address)))
	stream := s.stream()
	// Only now, or a busy machine could bring the failover about early.
	fixture.OK(t, sentinel.Do(t.Context(), "SENTINEL", "SET", "forge", "down-after-milliseconds", 1000).Err())
	master.Kill()
	stream.flows()
	stream.stop()
	harness.Eventually(t, "the replica has taken over", func() bool { return replication("role") == "master" })
	stream.refusedOnly()
	s.verify(stream)
	s.verifyLiveUpdates(s)
}
