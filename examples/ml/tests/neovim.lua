-- Opens a.ml, and prints its first error and what a hover on the last `twice` shows.
-- lint: allow-file undefined-variable

local function await(what, find)
    assert(vim.wait(120000, find, 10), "gave up waiting for " .. what)
    return select(2, find())
end

local function first_error()
    local found = vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR })[1]
    return found ~= nil, found
end

local function floating_window()
    local window = vim.b.lsp_floating_preview
    return window ~= nil, window
end

local function run()
    vim.cmd("edit a.ml")
    local found = await("an error", first_error)
    io.stdout:write(("%d:%d: %s\n"):format(found.lnum + 1, found.col + 1, found.message))

    vim.fn.search("twice", "b")
    vim.lsp.buf.hover()
    local buffer = vim.api.nvim_win_get_buf(await("the hover", floating_window))
    local lines = vim.api.nvim_buf_get_lines(buffer, 0, -1, true)
    io.stdout:write(lines[#lines], "\n")
end

vim.schedule(function()
    local is_well, fault = pcall(run)
    io.stderr:write(fault or "")
    vim.cmd(is_well and "qall!" or "cquit")
end)
