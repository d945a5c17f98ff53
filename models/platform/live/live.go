// Package live tells open pages and terminals, on every node, that something they show has changed.
package live

import (
	"context"
	"strconv"
	"strings"
	"sync"
	"time"

	"forge/models/platform/db"
	"forge/models/platform/redis"
)

const (
	liveChannel    = "forge:live"
	publishTimeout = 10 * time.Second
	deliverAfter   = time.Second
)

// Topic names something that pages and terminals can wait on.
type Topic string

// IssueTopic changes with an issue or its timeline.
func IssueTopic(issueID int64) Topic { return Topic("issue:" + strconv.FormatInt(issueID, 10)) }

// SortingTopic changes with a repository's labels and milestones, which any number of its issues show.
func SortingTopic(repoID int64) Topic { return Topic("sorting:" + strconv.FormatInt(repoID, 10)) }

// UserTopic changes with a person's inbox.
func UserTopic(userID int64) Topic { return Topic("user:" + strconv.FormatInt(userID, 10)) }

// Hub tells listeners on every node that a topic has changed. A signal has no
// content: the listener reads what is new with its own rights.
type Hub struct {
	redis volatile.Store

	mu        sync.Mutex
	listeners map[Topic]map[*Listener]struct{}
}

// Listener waits on some topics. Signals that come faster than it reads are merged.
type Listener struct {
	live    *Hub
	topics  []Topic
	ready   chan struct{}
	changed map[Topic]struct{}
}

// NewHub returns a hub. Its listeners hear other nodes while Run runs.
func NewHub(client volatile.Store) *Hub {
	return &Hub{redis: client, listeners: map[Topic]map[*Listener]struct{}{}}
}

// Signal announces the topics once tx has committed.
func (l *Hub) Signal(tx *db.Tx, topics ...Topic) {
	tx.AfterCommit(func() { l.SignalNow(topics...) })
}

// SignalNow announces a change that is not in the database.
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
	// While Redis is slow or away, this node's listeners can still hear it.
	here := time.AfterFunc(deliverAfter, func() { l.deliver(message.String()) })
	if err := l.redis.Publish(ctx, liveChannel, message.String()); here.Stop() && err != nil {
		l.deliver(message.String())
	}
}

// Run relays signals from Redis until ctx ends. After a reconnection anything may have been missed, so it wakes everyone.
func (l *Hub) Run(ctx context.Context) { l.redis.Subscribe(ctx, liveChannel, l.deliverAll, l.deliver) }

// Listen starts to wait on the topics. The caller closes the listener.
func (l *Hub) Listen(topics ...Topic) *Listener {
	listener := &Listener{live: l, topics: topics, ready: make(chan struct{}, 1), changed: map[Topic]struct{}{}}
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

// Ready receives when Take has something.
func (r *Listener) Ready() <-chan struct{} { return r.ready }

// Take returns the topics that have changed since it was last called.
func (r *Listener) Take() []Topic {
	r.live.mu.Lock()
	defer r.live.mu.Unlock()
	topics := make([]Topic, 0, len(r.changed))
	for topic := range r.changed {
		topics = append(topics, topic)
	}
	clear(r.changed)
	select {
	case <-r.ready:
	default:
	}
	return topics
}

// Close stops listening.
func (r *Listener) Close() {
	r.live.mu.Lock()
	defer r.live.mu.Unlock()
	for _, topic := range r.topics {
		delete(r.live.listeners[topic], r)
		if len(r.live.listeners[topic]) == 0 {
			delete(r.live.listeners, topic)
		}
	}
}
