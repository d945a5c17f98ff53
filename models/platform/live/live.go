// Package live notifies open pages and terminals, on every node, when something that they display has changed.
package live

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"

	"forge/models/platform/db"
)

const (
	liveChannel    = "forge:live"
	publishTimeout = 10 * time.Second
	deliverAfter   = time.Second
)

// Topic identifies something that listeners can subscribe to.
type Topic string

// IssueTopic is signalled when an issue or its timeline changes.
func IssueTopic(issueID int64) Topic { return Topic("issue:" + strconv.FormatInt(issueID, 10)) }

// TriageTopic is signalled when a repository's labels or milestones change, which can affect any number of its issues.
func TriageTopic(repoID int64) Topic { return Topic("sorting:" + strconv.FormatInt(repoID, 10)) }

// UserTopic is signalled when a user's inbox changes.
func UserTopic(userID int64) Topic { return Topic("user:" + strconv.FormatInt(userID, 10)) }

// Hub publishes signals to the listeners on every node through Redis. A signal carries only its topic: each
// listener then loads the new data with its own permissions.
type Hub struct {
	redis redis.UniversalClient

	mu        sync.Mutex
	listeners map[Topic]map[*Listener]struct{}
}

// Listener is a subscription to some topics. Signals that arrive faster than it reads them are coalesced.
type Listener struct {
	hub     *Hub
	topics  []Topic
	ready   chan struct{}
	changed map[Topic]struct{}
}

// NewHub returns a hub. Its listeners receive signals from Redis only while Run is running.
func NewHub(client redis.UniversalClient) *Hub {
	return &Hub{redis: client, listeners: map[Topic]map[*Listener]struct{}{}}
}

// Signal publishes the topics after tx commits.
func (l *Hub) Signal(tx *db.Tx, topics ...Topic) {
	tx.AfterCommit(func() { l.SignalNow(topics...) })
}

// SignalNow publishes the topics immediately. Use it for a change that is not part of a transaction.
func (l *Hub) SignalNow(topics ...Topic) {
	if len(topics) > 0 {
		go l.publish(topics)
	}
}

func (l *Hub) publish(topics []Topic) {
	var message strings.Builder
	for _, topic := range topics {
		message.WriteString(string(topic) + " ")
	}
	ctx, cancel := context.WithTimeout(context.Background(), publishTimeout)
	defer cancel()
	// If Redis is slow or down, deliver the signal directly so that this node's listeners still get it.
	fallback := time.AfterFunc(deliverAfter, func() { l.deliver(message.String()) })
	err := l.redis.Publish(ctx, liveChannel, message.String()).Err()
	undelivered := fallback.Stop()
	if err != nil && undelivered {
		l.deliver(message.String())
	}
}

// Run delivers signals from Redis until ctx ends. After each (re)connection it wakes every listener, since signals may have been lost.
func (l *Hub) Run(ctx context.Context) {
	subscription := l.redis.Subscribe(ctx, liveChannel)
	stop := context.AfterFunc(ctx, func() { _ = subscription.Close() })
	defer stop()
	for item := range subscription.ChannelWithSubscriptions() {
		if message, ok := item.(*redis.Message); ok {
			l.deliver(message.Payload)
		} else {
			l.deliverAll()
		}
	}
}

// Listen subscribes to the topics. The caller closes the listener.
func (l *Hub) Listen(topics ...Topic) *Listener {
	listener := &Listener{hub: l, topics: topics, ready: make(chan struct{}, 1), changed: map[Topic]struct{}{}}
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, topic := range topics {
		if l.listeners[topic] == nil {
			l.listeners[topic] = map[*Listener]struct{}{}
		}
		l.listeners[topic][listener] = struct{}{}
	}
	return listener
}

func (l *Hub) deliver(message string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for topic := range strings.FieldsSeq(message) {
		l.wake(Topic(topic))
	}
}

func (l *Hub) deliverAll() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for topic := range l.listeners {
		l.wake(topic)
	}
}

func (l *Hub) wake(topic Topic) {
	for listener := range l.listeners[topic] {
		listener.changed[topic] = struct{}{}
		select {
		case listener.ready <- struct{}{}:
		default:
		}
	}
}

// Ready returns a channel that delivers a value when Take has topics to return.
func (r *Listener) Ready() <-chan struct{} { return r.ready }

// Take returns the topics that have changed since it was last called.
func (r *Listener) Take() []Topic {
	r.hub.mu.Lock()
	defer r.hub.mu.Unlock()
	topics := slices.Collect(maps.Keys(r.changed))
	clear(r.changed)
	select {
	case <-r.ready:
	default:
	}
	return topics
}

func (r *Listener) Close() {
	r.hub.mu.Lock()
	defer r.hub.mu.Unlock()
	for _, topic := range r.topics {
		delete(r.hub.listeners[topic], r)
		if len(r.hub.listeners[topic]) == 0 {
			delete(r.hub.listeners, topic)
		}
	}
}
