-- Runs `ppml lsp` for the files of this folder, in Neovim 0.7 or later. Written by `ppml setup neovim`.

local languages = {}

-- Under 'exrc', Neovim may not tell the name of this file, which is then in the current folder.
local script = debug.getinfo(1, "S").source:match("^@(.*%.nvim%.lua)$") or ".nvim.lua"
local root = vim.fn.resolve(vim.fn.fnamemodify(script, ":p:h")):gsub("\\", "/")

local function language_of(buffer)
  local path = vim.fn.resolve(vim.api.nvim_buf_get_name(buffer)):gsub("\\", "/")
  if not vim.startswith(path, root .. "/") then return nil end
  for _, language in ipairs(languages) do
    for _, files in ipairs(language.files) do
      if vim.regex([[\C^]] .. files .. "$"):match_str(path:sub(#root + 2)) then return language end
    end
  end
end

-- A pattern between slashes for just this text, after `\V`.
local function exactly(text)
  return vim.fn.escape(text, [[\/]])
end

local function colour(language)
  local function define(format, ...)
    vim.cmd("syntax " .. format:format(...))
  end
  define("case %s", language.ignores_case and "ignore" or "match")
  define([[match ppmlNumber /\<\d[[:alnum:]_.]*/]])
  for _, keyword in ipairs(language.keywords) do
    define([[match ppmlKeyword /\V\k\@1<!%s\k\@!/]], exactly(keyword))
  end
  for _, quote in ipairs(language.quotes) do
    local skip = language.has_escapes and [[skip=/\\./]] or ""
    define("region ppmlString start=/%s/ %s end=/%s/ oneline", quote, skip, quote)
  end
  if language.line_comment then define([[match ppmlComment /\V%s\.\*/]], exactly(language.line_comment)) end
  if language.block_comment then
    local open, close = exactly(language.block_comment[1]), exactly(language.block_comment[2])
    local inside = language.comments_nest and "contains=ppmlBlock" or ""
    define([[region ppmlBlock start=/\V%s/ end=/\V%s/ %s]], open, close, inside)
    define("sync minlines=500")
  end
  for _, group in ipairs({ "Number", "Keyword", "String", "Comment" }) do
    vim.cmd(("highlight default link ppml%s %s"):format(group, group))
  end
  vim.cmd("highlight default link ppmlBlock Comment")
end

local function set_file_type(language)
  vim.bo.filetype = language.id
  if language.line_comment then
    vim.bo.commentstring = language.line_comment .. " %s"
    vim.bo.comments = ":" .. vim.fn.escape(language.line_comment, [[\,]])
  elseif language.block_comment then
    vim.bo.commentstring = table.concat(language.block_comment, " %s ")
  end
  for sign in language.word_signs:gmatch("[^_]") do
    vim.bo.iskeyword = vim.bo.iskeyword .. "," .. sign:byte()
  end
  if #vim.api.nvim_get_runtime_file("syntax/" .. language.id .. ".*", false) == 0 then colour(language) end
end

local client

local function attach(buffer)
  local server = { name = "ppml", cmd = { "ppml", "lsp" }, root_dir = root }
  -- Later versions share one server among buffers, and set these options, by themselves.
  if vim.lsp.start then return vim.lsp.start(server) end
  if not (client and vim.lsp.get_client_by_id(client)) then client = vim.lsp.start_client(server) end
  if client then vim.lsp.buf_attach_client(buffer, client) end
  vim.bo.omnifunc = "v:lua.vim.lsp.omnifunc"
  vim.bo.tagfunc = "v:lua.vim.lsp.tagfunc"
end

local function serve(buffer)
  local language = language_of(buffer)
  if not language then return end
  vim.api.nvim_buf_call(buffer, function()
    set_file_type(language)
    attach(buffer)
  end)
end

vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  group = vim.api.nvim_create_augroup("ppml " .. root, {}),
  nested = true,
  callback = function(event)
    serve(event.buf)
  end,
})
for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
  if vim.api.nvim_buf_is_loaded(buffer) then serve(buffer) end
end
