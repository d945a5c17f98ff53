package git

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/go-git/go-git/v5/plumbing/format/pktline"

	"forge/models/platform/collect"
)

// packetHeader is the size of a pkt-line's length prefix.
const packetHeader = 4

// Packets encodes each payload as a pkt-line, followed by a flush packet.
func Packets(payloads ...string) string {
	return strings.Join(collect.Map(payloads, pktLine), "") + "0000"
}

func pktLine(payload string) string { return fmt.Sprintf("%04x%s", len(payload)+packetHeader, payload) }

// ReadPackets reads pkt-lines up to the next flush packet. It never reads past that packet.
func ReadPackets(in io.Reader) (payloads []string, err error) {
	packets := pktline.NewScanner(in)
	for packets.Scan() {
		if len(packets.Bytes()) == 0 {
			return payloads, nil
		}
		payloads = append(payloads, strings.TrimSuffix(string(packets.Bytes()), "\n"))
	}
	return nil, cmp.Or(packets.Err(), io.ErrUnexpectedEOF)
}

// sectionSkipper drops the first sections of git's output, which the client has already received. Each section ends with a flush packet.
type sectionSkipper struct {
	out      io.Writer
	sections int
	pending  []byte // an incomplete packet
}

func (s *sectionSkipper) Write(p []byte) (int, error) {
	if s.sections == 0 {
		return s.out.Write(p)
	}
	for s.pending = append(s.pending, p...); s.sections > 0; {
		if len(s.pending) < packetHeader {
			return len(p), nil
		}
		size, err := strconv.ParseUint(string(s.pending[:packetHeader]), 16, 16)
		if err != nil || len(s.pending) < int(size) {
			return len(p), err
		}
		s.pending = s.pending[max(size, packetHeader):]
		if size == 0 {
			s.sections--
		}
	}
	_, err := s.out.Write(s.pending)
	return len(p), err
}
