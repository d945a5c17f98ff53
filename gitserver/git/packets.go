package git

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/go-git/go-git/v5/plumbing/format/pktline"
)

// Packets returns a pkt-line for each payload, and the flush that ends them.
func Packets(payloads ...string) string {
	var packets strings.Builder
	for _, payload := range payloads {
		fmt.Fprintf(&packets, "%04x%s", len(payload)+4, payload)
	}
	return packets.String() + "0000"
}

// ReadPackets reads pkt-lines up to the next flush, and not a byte beyond it.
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
