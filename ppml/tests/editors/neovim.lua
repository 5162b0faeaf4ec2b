-- The tasks of clients.rs, done with Neovim's own keys and commands.
-- lint: allow-file undefined-variable

local function report(format, ...)
    io.stdout:write(format:format(...), "\n")
end

-- A task is a coroutine, so that Neovim reads keys while it waits.
local function await(what, condition)
    local deadline = os.time() + 120
    while not condition() do
        assert(os.time() < deadline, "gave up waiting for " .. what)
        coroutine.yield()
    end
end

local function errors()
    return vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR })
end

local function open(file)
    vim.cmd("drop " .. vim.fn.fnameescape(file))
end

local function edit(file, start, rest)
    open(file)
    await("an error", function()
        return #errors() > 0
    end)
    report("%s: an error on line %d", vim.bo.filetype, errors()[1].lnum + 1)

    local row = vim.fn.search(start .. [[\>]], "e")
    vim.api.nvim_input("a<C-x><C-o>")
    await("the menu", function()
        return vim.fn.pumvisible() == 1
    end)
    vim.api.nvim_input("<C-y>" .. rest .. "<Esc>b")
    await("the error to go", function()
        return vim.fn.mode() == "n" and #errors() == 0
    end)
    report("completed %s", vim.fn.expand("<cword>"))

    vim.api.nvim_input("<C-]>")
    await("the jump", function()
        return vim.fn.line(".") ~= row
    end)
    report("defined in %s on line %d", vim.fn.expand("%:t"), vim.fn.line("."))

    vim.lsp.buf.rename("Sum")
    await("the new name", function()
        return vim.fn.getline("."):find("Sum")
    end)
    open(file)
    local before = vim.b.changedtick
    if vim.lsp.buf.format then
        vim.lsp.buf.format({ async = true })
    else
        vim.lsp.buf.formatting()
    end
    await("the new layout", function()
        return vim.b.changedtick ~= before
    end)
    vim.cmd("silent wall")
end

local tasks = {}

function tasks.edit()
    vim.o.completeopt = "menuone"
    edit("shop/order.proto", "Mone", "")
    edit("main.lua", "tota", ")")
end

-- Asks for edits, and makes them as Neovim's own commands do. Those would not say when they are done.
local function ask_for_edits(client, method, params)
    local outcome
    local function answered(failure, result, context)
        if not failure then
            vim.lsp.handlers[method](nil, result, context)
        end
        outcome = failure and "refused" or "edited"
    end
    client:request(method, params, answered, vim.api.nvim_get_current_buf())
    await(method, function()
        return outcome
    end)
    return outcome
end

-- Puts a line at the end of a file, in the place of so many others. Then it renames `old`, and formats.
local function type_and_edit(file, line, replaced)
    open(file)
    local client
    await("the server", function()
        client = vim.lsp.get_clients({ bufnr = 0 })[1]
        return client
    end)
    vim.api.nvim_buf_set_lines(0, -1 - replaced, -1, true, { line })
    vim.fn.search([[\<old\>]])
    local params = vim.lsp.util.make_position_params(0, client.offset_encoding)
    params.newName = "new"
    local renamed = ask_for_edits(client, "textDocument/rename", params)
    local formatted = ask_for_edits(client, "textDocument/formatting", vim.lsp.util.make_formatting_params())
    report("%s: %s, %s", file, renamed, formatted)
end

function tasks.odd_texts()
    type_and_edit("unix.lua", "print( 1 )", 0)
    type_and_edit("dos.lua", "print( 1 )", 0)
    type_and_edit("a.proto", "message  C{}", 0)
    type_and_edit("surrogate.lua", "print( '\237\160\189' )", 0)
    type_and_edit("surrogate.lua", "print( 2 )", 1)
    vim.cmd("silent wall")
end

function tasks.describe()
    for file in io.lines("files.txt") do
        open(file)
        local colours = vim.fn.getline(1):gsub("().", function(column)
            local group = vim.fn.synIDattr(vim.fn.synID(1, column, true), "name")
            return ({ ppmlKeyword = "k", ppmlString = "s", ppmlComment = "c", ppmlBlock = "c" })[group] or "."
        end)
        local comment = vim.bo.commentstring:sub(1, -4)
        report("%s", colours:find("k") and table.concat({ vim.bo.filetype, comment, colours }, " ") or "none")
    end
end

function Run(name)
    local task = coroutine.create(tasks[name])
    local function go_on()
        local is_well, fault = coroutine.resume(task)
        if coroutine.status(task) ~= "dead" then
            return vim.defer_fn(go_on, 10)
        end
        io.stderr:write(fault or "")
        vim.cmd(is_well and "qall!" or "cquit")
    end
    vim.schedule(go_on)
end
