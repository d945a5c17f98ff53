package jq

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"runtime/metrics"
	"syscall"
	"time"
)

// WorkerCommand is the program's only argument when a Runner starts it.
const WorkerCommand = "jq-worker"

const exitRefused = 3

// RunWorker is the worker process. It reads the filter (a JSON string) and then the JSON input, and returns an exit status.
// The caller must then exit at once, because a filter that exceeded a limit is still running.
func RunWorker(stdin io.Reader, stdout, stderr io.Writer) int {
	done := make(chan error, 2)
	go func() { done <- watchLimits() }()
	go func() {
		var filter string
		var input json.RawMessage
		var results []byte
		request := json.NewDecoder(stdin)
		err := errors.Join(capAddressSpace(), request.Decode(&filter), request.Decode(&input))
		if err == nil {
			results, err = evaluate(context.Background(), filter, input)
		}
		if err == nil {
			_, err = stdout.Write(results)
		}
		done <- err
	}()
	if err := <-done; err != nil {
		_, _ = fmt.Fprint(stderr, err)
		return exitRefused
	}
	return 0
}

// watchLimits blocks until the process exceeds its CPU or memory limit, and returns that error.
// It counts mapped memory, so it notices a huge allocation before the filter has filled it.
func watchLimits() error {
	memory := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	for ; processorTime() < maxTime; time.Sleep(2 * time.Millisecond) {
		metrics.Read(memory)
		if memory[0].Value.Uint64() > maxMemoryBytes {
			return errTooMuchMemory()
		}
	}
	return errTooSlow()
}

func processorTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // fails only for wrong arguments
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
