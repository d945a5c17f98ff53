package gitserver

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"forge/test/fixture"
)

func TestAnAnswerWaitsForTheEndOfItsRequest(t *testing.T) {
	start := func(body io.Reader) (*httpStreams, *httptest.ResponseRecorder) {
		answer := httptest.NewRecorder()
		streams := newHTTPStreams(answer, httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/", body))
		fixture.Must(io.WriteString(streams, "first "))(t)
		return streams, answer
	}

	t.Run("git gives up early", func(t *testing.T) {
		body := strings.NewReader("the rest of a pack")
		streams, answer := start(body)
		fixture.Equal(t, answer.Flushed, false)
		fixture.Equal(t, streams.stop(), true)
		streams.drain()
		fixture.Equal(t, body.Len(), 0)
		fixture.Equal(t, answer.Body.String(), "first ")
	})

	t.Run("git goes on after the request", func(t *testing.T) {
		streams, answer := start(strings.NewReader("a pack"))
		fixture.Must(io.ReadAll(streams))(t)
		fixture.Must(io.WriteString(streams, "second"))(t)
		fixture.Equal(t, answer.Body.String(), "first second")
	})

	t.Run("git has much to say meanwhile", func(t *testing.T) {
		streams, answer := start(strings.NewReader("haves"))
		fixture.Must(streams.Write(make([]byte, maxBuffered)))(t)
		fixture.Equal(t, answer.Body.Len(), len("first ")+maxBuffered)
	})

	t.Run("there is no body", func(t *testing.T) {
		_, answer := start(nil)
		fixture.Equal(t, answer.Body.String(), "first ")
	})
}
