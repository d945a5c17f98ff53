package admission

import (
	"context"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"forge/models"
	"forge/models/platform/errs"
)

// No pool or per-client limit is ever exceeded, and no client waits while there is a free slot that it may take.
func TestAPoolKeepsItsLimitsAndWastesNoSlot(t *testing.T) {
	clients := []Client{{userID: 1}, {userID: 2}, {repoID: 1}, {address: "a"}, {address: "b"}}
	rapid.Check(t, func(t *rapid.T) {
		rapid.SyncTest(t, func(t *rapid.T) {
			pool := NewPool("things", time.Hour, Capacity{Slots: 3, PerClient: 2}, Capacity{Slots: 2, PerClient: 1})
			var leavers []context.CancelFunc
			for range rapid.IntRange(1, 60).Draw(t, "steps") {
				if len(leavers) > 0 && rapid.IntRange(0, 2).Draw(t, "action") == 0 {
					rapid.SampledFrom(leavers).Draw(t, "leaver")()
				} else {
					leavers = append(leavers, occupy(pool, rapid.SampledFrom(clients).Draw(t, "client")))
				}
				synctest.Wait()
				checkLane(t, &pool.members)
				checkLane(t, &pool.anonymous)
			}
			for _, leave := range leavers {
				leave()
			}
			synctest.Wait()
			if pool.members.used+pool.anonymous.used+len(pool.members.held)+len(pool.anonymous.held) != 0 {
				t.Fatalf("slots were lost: %+v", pool)
			}
		})
	})
}

// occupy waits for a slot and holds it, until leave is called.
func occupy(pool *Pool, client Client) (leave context.CancelFunc) {
	ctx, leave := context.WithCancel(context.Background())
	go func() {
		if release, err := pool.Acquire(ctx, client); err == nil {
			<-ctx.Done()
			release()
		}
	}()
	return leave
}

func checkLane(t *rapid.T, l *slotGroup) {
	for client, held := range l.held {
		if held > l.PerClient || l.used > l.Slots {
			t.Fatalf("%v holds %d of %d slots in use, in %+v", client, held, l.used, l.Capacity)
		}
	}
	for _, w := range l.waiting {
		if l.used < l.Slots && l.held[w.client] < l.PerClient {
			t.Fatalf("%v waits beside a free slot", w.client)
		}
	}
}

func TestAFreeSlotGoesToTheClientThatHoldsFewest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pool := NewPool("things", time.Minute, Capacity{Setting: "THINGS", Slots: 2, PerClient: 2}, Capacity{})
		greedy, modest := Client{userID: 1}, Client{userID: 2}
		var leavers []context.CancelFunc
		for _, client := range []Client{greedy, greedy, greedy, modest} {
			leavers = append(leavers, occupy(pool, client))
			defer leavers[len(leavers)-1]()
			synctest.Wait()
		}
		leavers[0]()
		synctest.Wait()
		if pool.members.held[modest] != 1 {
			t.Errorf("the slots are with %v", pool.members.held)
		}
		_, err := pool.Acquire(t.Context(), modest)
		if !errs.Is(err, models.CodeRateLimited) || !strings.Contains(err.Error(), "its limit (THINGS)") {
			t.Errorf("after the wait: %v", err)
		}
	})
}

func TestSpareSlotsAreForNewcomers(t *testing.T) {
	pool := NewPool("things", 0, Capacity{}, Capacity{Slots: 16, PerClient: 10, Reserve: 5})
	granted := func(address string) (count int) {
		for range 20 {
			if _, err := pool.Acquire(t.Context(), Anonymous(address)); err == nil {
				count++
			}
		}
		return count
	}
	if got := [...]int{granted("a"), granted("b"), granted("c"), granted("d")}; got != [...]int{10, 6, 4, 1} {
		t.Errorf("the addresses got %v slots", got)
	}
}

type fakeConn struct {
	net.Conn

	ip     string
	closed bool
}

func (c *fakeConn) RemoteAddr() net.Addr { return &net.TCPAddr{IP: net.ParseIP(c.ip)} }

func (c *fakeConn) Close() error {
	c.closed = true
	return nil
}

func TestAFloodOfConnectionsClosesOnlyItsOwn(t *testing.T) {
	idle, member := NewIdleConnections(3), &fakeConn{ip: "192.0.2.1"}
	idle.Add(member)
	flood := make([]*fakeConn, 10)
	for i := range flood {
		flood[i] = &fakeConn{ip: "192.0.2.2"}
		idle.Add(flood[i])
	}
	if member.closed || !flood[7].closed || flood[8].closed || flood[9].closed {
		t.Errorf("closed: the member's %t, the last three of the flood %t, %t and %t", member.closed, flood[7].closed, flood[8].closed, flood[9].closed)
	}
}
