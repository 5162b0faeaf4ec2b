// Runs `ppml lsp` for the languages of package.json. Written by `ppml setup vscode`.

const { LanguageClient, TransportKind } = require("vscode-languageclient/node");
const { languages } = require("./package.json").contributes;

let client;

exports.activate = async () => {
  const server = { command: "ppml", args: ["lsp"], transport: TransportKind.stdio };
  const documentSelector = languages.flatMap(({ id }) =>
    ["file", "untitled"].map((scheme) => ({ scheme, language: id })),
  );
  client = new LanguageClient("ppml", "ppml", server, { documentSelector });
  await client.start();
};

exports.deactivate = () => client?.stop();
