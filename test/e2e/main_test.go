// Package e2e tests the real program as its users meet it: through git, ssh and HTTP.
package e2e

import (
	"testing"

	"forge/test/browser"
	"forge/test/harness"
)

func TestMain(m *testing.M) { harness.Main(browser.Tests{M: m}) }
