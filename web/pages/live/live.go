// Package live serves the server-sent events that tell an open page which of its parts have changed.
package live

import (
	"io"
	"net/http"
	"time"

	"forge/models/platform/admission"
	"forge/web/pages"
)

const (
	// heartbeat is the interval of empty messages. They stop proxies from closing the stream, and detect clients that have gone.
	heartbeat = 25 * time.Second
	// lifetime limits how long a stream can continue after access is revoked. The browser then reconnects and is checked again.
	lifetime = 5 * time.Minute
)

// Mount registers the stream. Streams end when the stopping channel is closed.
func Mount(r pages.Router, stopping <-chan struct{}) {
	r.Get("/events", func(c *pages.Request) error { return stream(c, stopping) })
}

func stream(c *pages.Request, stopping <-chan struct{}) error {
	topics, err := c.Notify.Topics(c.Context(), c.Actor, c.R.URL.Query()["topic"])
	if err != nil {
		return err
	}
	if err := admission.BecomeStream(c.Context()); err != nil {
		return err
	}
	listener := c.Live.Listen(topics...)
	defer listener.Close()

	c.W.Header().Set("Content-Type", "text/event-stream")
	c.W.Header().Set("Cache-Control", "no-store")
	c.W.Header().Set("X-Accel-Buffering", "no")
	beat, end := time.Tick(heartbeat), time.After(lifetime)
	for message := "retry: 1000\n\n"; send(c.W, message) == nil; {
		message = ":\n\n"
		select {
		case <-listener.Ready():
			for _, topic := range listener.Take() {
				message += "data: " + string(topic) + "\n\n"
			}
		case <-beat:
		case <-end:
			return nil
		case <-stopping:
			return nil
		case <-c.Context().Done():
			return nil
		}
	}
	return nil
}

func send(w http.ResponseWriter, message string) error {
	if _, err := io.WriteString(w, message); err != nil {
		return err
	}
	return http.NewResponseController(w).Flush()
}
