package bench

import (
	"testing"

	"forge/test/harness"
)

func BenchmarkCommand(b *testing.B) {
	server := harness.Start(b)
	ada := server.User(b, "ada")
	ada.SSH("repo", "create", "acme/api").OK()
	ada.SSH("repo", "set-default", "acme/api").OK()
	seedIssues(b, server, "api", 1000)
	emptyPort := emptySSHDaemon(b)

	medians := inTurn(301,
		timed(nil, func() { ada.SSH("issue", "list").Expect(0, "1000\tOPEN", "971\tOPEN") }),
		timed(nil, func() { harness.Run(b, ada.Command("ssh", "-p", emptyPort, "forge", "issue", "list")).OK() }),
	)
	reportRatio(b, "`ssh forge issue list`, of 1,000 issues, against an empty daemon", medians[0], medians[1], atMost(1.3))
}
