const { configs } = require("@eslint/js");

module.exports = [
  configs.recommended,
  {
    rules: {
      // The type check knows the browser's names.
      "no-undef": "off",
      eqeqeq: "error",
      "prefer-const": "error",
      "no-restricted-syntax": [
        "error",
        {
          selector: "Identifier[name=/^(innerHTML|outerHTML|insertAdjacentHTML|srcdoc|eval)$/]",
          message: "Text from a user's files must stay text.",
        },
      ],
    },
  },
];
