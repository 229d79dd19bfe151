-- Makes wrk end with a line of JSON. Without request() or response(), no Lua runs under load.
function done(summary, latency)
    local errors = summary.errors
    print(string.format(
        '{"requests": %d, "bytes": %d, "microseconds": %d, "p99": %d, "errors": ' ..
        '{"connect": %d, "read": %d, "write": %d, "status": %d, "timeout": %d}}',
        summary.requests, summary.bytes, summary.duration, latency:percentile(99),
        errors.connect, errors.read, errors.write, errors.status, errors.timeout))
end
