package faults

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"io"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"forge/models"
	"forge/test/fixture"
	"forge/test/harness"
)

// awaitRefusals waits until the server has answered or closed so many of the connections.
func (s *site) awaitRefusals(conns []net.Conn, count int) {
	s.t.Helper()
	var refused atomic.Int64
	for _, conn := range conns {
		go func() {
			_, _ = conn.Read(make([]byte, 1))
			refused.Add(1)
		}()
	}
	harness.Eventually(s.t, "the server turns the surplus away", func() bool { return refused.Load() >= int64(count) })
}

func TestLoadOfFormsThatNeverEnd(t *testing.T) {
	s := newLoadedSite(t)
	almostWhole := fmt.Sprintf("POST /login HTTP/1.1\r\nHost: forge\r\nContent-Type: application/x-www-form-urlencoded\r\nContent-Length: %d\r\n\r\n%s",
		models.MiB, strings.Repeat("x", models.MiB-1))
	conns := make([]net.Conn, 400)
	for i := range conns {
		conns[i] = s.send(s.URL, almostWhole)
	}
	s.awaitRefusals(conns, len(conns)-4)
	s.memberWorks()
	s.Web(t).Get("/login").Expect(http.StatusOK)
}

func TestAWriteIsNotRefusedAfterItHasCommitted(t *testing.T) {
	s := newLoadedSite(t)
	post := func(size int, body string) net.Conn {
		return s.send(s.URL, fmt.Sprintf("POST /api/v3/repos/acme/daily/issues HTTP/1.1\r\nHost: forge\r\n"+
			"Authorization: Bearer %s\r\nContent-Length: %d\r\n\r\n%s", s.ada.Token(), size, body))
	}
	// Eight of these take the account's slots for large requests, which the refusal of the ninth shows.
	uploads := make([]net.Conn, 9)
	for i := range uploads {
		uploads[i] = post(models.MiB, "{")
	}
	s.awaitRefusals(uploads, 1)
	issue := `{"title":"Long","body":"` + strings.Repeat("word ", 13_000) + `"}`
	var status string
	fixture.Must(fmt.Fscan(post(len(issue), issue), new(string), &status))(t)
	fixture.Equal(t, status, "201")
}

func TestLoadOfConnectionsThatNeverAsk(t *testing.T) {
	s := newLoadedSite(t)
	endlessHeaders := "GET / HTTP/1.1\r\nHost: forge\r\nPadding: " + strings.Repeat("x", 60*models.KiB)
	conns := make([]net.Conn, 4000)
	for i := range conns {
		conns[i] = s.send(s.URL, endlessHeaders)
	}
	// An SSH client can make the server wait for the rest of a packet of 256 KiB.
	endlessPacket := "SSH-2.0-Slow\r\n\x00\x03\xff\xfc\x04"
	for range 1000 {
		s.send(s.SSHAddr, endlessPacket)
	}
	s.awaitRefusals(conns, len(conns)-512)
	s.memberWorks()
}

// SSH lets a client send 2 MiB to each session, whether or not its command reads them.
func TestLoadOfCommandsWithUnreadInput(t *testing.T) {
	s := newLoadedSite(t)
	const connections, sessions = 3, 60
	var taken atomic.Int64
	for range connections {
		client := s.bob.Dial()
		for range sessions {
			go func() {
				session, err := client.NewSession()
				if err != nil {
					return
				}
				input, _ := session.StdinPipe()
				_ = session.Start("inbox watch")
				if _, err := io.CopyN(input, new(endless), 2*models.MiB); err == nil {
					taken.Add(1)
				}
			}()
		}
	}
	harness.Eventually(t, "the account has its share of sessions", func() bool { return taken.Load() >= 32 })
	s.memberWorks()
	fixture.Equal(t, taken.Load(), 32)
}

func TestAPictureUnderThePixelLimitStaysUnderTheMemoryCap(t *testing.T) {
	s := newLoadedSite(t)
	upload := func(side int) harness.Result {
		var file bytes.Buffer
		fixture.OK(t, (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&file, image.NewNRGBA(image.Rect(0, 0, side, side))))
		return s.ada.SSHInput(file.String(), "org avatar set acme")
	}
	upload(7000).Expect(1, "7000 × 7000 pixels", "Choose a smaller one")
	upload(5000).OK()
	s.memberWorks()
}
