package urls

import (
	"fmt"
	"strconv"
	"strings"
)

// NoReplyAddress returns an account's private address for commits, such as 7+ada@users.noreply.forge.example.com.
// It receives no mail. The id in it still identifies the account after a rename.
func (s Site) NoReplyAddress(userID int64, login string) string {
	return fmt.Sprintf("%d+%s%s", userID, login, s.noReplyDomain())
}

// NoReplyUserID returns the id in one of this site's no-reply addresses, or 0 for any other address.
func (s Site) NoReplyUserID(address string) int64 {
	local, ours := strings.CutSuffix(strings.ToLower(address), s.noReplyDomain())
	digits, login, _ := strings.Cut(local, "+")
	id, err := strconv.ParseInt(digits, 10, 64)
	if !ours || login == "" || err != nil || id < 0 {
		return 0
	}
	return id
}

func (s Site) noReplyDomain() string { return "@users.noreply." + strings.ToLower(s.Web.Hostname()) }
