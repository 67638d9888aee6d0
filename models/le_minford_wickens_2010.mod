// Le, Minford and Wickens (2010): New Keynesian, New Classical and hybrid Smets-Wouters, to test on US data.
//
// "How much nominal rigidity is there in the US economy? Testing a New Keynesian DSGE model using indirect
// inference", Cardiff Economics Working Paper E2008/32. Variables are percent deviations from a linear trend, and
// numbers in brackets are the paper's equations. Its sample starts in 1947; this one in 1966 (data/README.md).
//
//   dsgec indirect test le_minford_wickens_2010.mod --variables y,r,infl,c,invest --filter trend
//
// That is the paper's test, of the hybrid. Add -D keynesian or -D classical for the other two, -D assumed for Smets
// and Wouters's shock processes, --set weight_w=0.5 for another weight, or --reestimate to fit the shocks first.
//
// Corrections:
// - Marginal cost in (5) needs a plus sign; as printed, the solution is not unique.
// - Potential output is not defined. It comes from a copy of the economy with flexible prices and no mark-up shocks.
// - The investment shock in (4) and (14) has the factor 0.025/1.0043, not one minus that.
// - The moving average entry for spending in table 3 is read as its response to productivity shocks.
// - (11) and (13) omit expected inflation, and (16) omits the labour supply shock.
// - The hybrid has no listing. Here the two wage equations are weighted as they stand, and the two price equations
//   after solving each for the rental rate.
// - Only the New Keynesian model's shock processes are printed, and the other two borrow them. The labour supply
//   process is what --reestimate gives for the New Classical model on these data, with 0.99 for its unit root.
// Tables 4 to 7 do not follow from what the paper prints. It has no priors: those below are for what it estimates.

@#define keynesian_only = defined(keynesian)
@#define classical_only = defined(classical)
@#if keynesian_only && classical_only
@#error "choose keynesian or classical, or neither for the hybrid"
@#endif

var
    y            $y$   (long_name='Output')
    c            $c$   (long_name='Consumption')
    invest       $inn$ (long_name='Investment')
    q            $qq$  (long_name='Value of capital')
    k            $k$   (long_name='Capital')
    rk           $rk$  (long_name='Rental rate of capital')
    l            $l$   (long_name='Hours')
    w            $w$   (long_name='Real wage')
    infl         $\pi$ (long_name='Inflation')
    r            $r$   (long_name='Nominal interest rate')
    spending     $eg$  (long_name='Exogenous spending')
    preference   $eb$  (long_name='Preference disturbance')
    efficiency   $ei$  (long_name='Investment-specific technology')
    policy       $er$  (long_name='Deviation from the policy rule')
    productivity $ea$  (long_name='Total factor productivity')
;

varexo
    e_spending     $\eta^g$ (long_name='Spending shock')
    e_preference   $\eta^b$ (long_name='Preference shock')
    e_investment   $\eta^i$ (long_name='Investment shock')
    e_policy       $\eta^r$ (long_name='Monetary policy shock')
    e_productivity $\eta^a$ (long_name='Productivity shock')
;

parameters
    gamma            $\gamma$       (long_name='Gross trend growth')
    beta             $\beta$        (long_name='Discount factor')
    delta            $\delta$       (long_name='Depreciation rate')
    rental           $R^k$          (long_name='Steady-state rental rate')
    habit            $\lambda$      (long_name='Habit in consumption')
    sigma_c          $\sigma_c$     (long_name='Inverse elasticity of intertemporal substitution')
    sigma_hours      $\sigma_c^l$   (long_name='The same, as printed in the term for hours')
    sigma_l          $\sigma_l$     (long_name='Inverse Frisch elasticity')
    wages_c          $WL/C$         (long_name='Wage income over consumption')
    c_y              $c_y$          (long_name='Consumption over output')
    i_y              $i_y$          (long_name='Investment over output')
    alpha            $\alpha$       (long_name='Capital share')
    phi_p            $\Phi$         (long_name='One plus the share of fixed costs')
    adjustment_cost  $\varphi$      (long_name='Investment adjustment cost')
    utilisation_cost $\psi$         (long_name='Capital utilisation cost')
    rule_smoothing   $\rho$         (long_name='Interest rate smoothing')
    rule_inflation   $r_\pi$        (long_name='Policy response to inflation')
    rule_gap         $r_y$          (long_name='Policy response to the output gap')
    rule_gap_change  $r_{\Delta y}$ (long_name='Policy response to the change in the output gap')
    rho_spending     $\rho_g$       (long_name='Persistence of spending')
    rho_preference   $\rho_b$       (long_name='Persistence of preferences')
    rho_investment   $\rho_i$       (long_name='Persistence of investment technology')
    rho_policy       $\rho_r$       (long_name='Persistence of policy deviations')
    rho_productivity $\rho_a$       (long_name='Persistence of productivity')
    spending_on_productivity $\rho_{ga}$ (long_name='Response of spending to productivity shocks')
;

gamma = 1.0043;         beta = 0.99;            delta = 0.025;          rental = 0.032649;
habit = 0.71;           sigma_c = 1.38;         sigma_hours = 1.3952;   sigma_l = 1.83;
wages_c = 0.83192;      c_y = 0.64;             i_y = 0.17;             alpha = 0.19;
phi_p = 1.6;            adjustment_cost = 5.74; utilisation_cost = 0.54;
rule_smoothing = 0.81;  rule_inflation = 2.03;  rule_gap = 0.08;        rule_gap_change = 0.22;

// Table 3, in its order: spending, preference, investment, policy, productivity, price and wage mark-ups.
@#ifdef assumed
@#define sizes = [0.53, 0.23, 0.45, 0.24, 0.45, 0.14, 0.24]
@#define ar = [0.97, 0.22, 0.71, 0.15, 0.95, 0.89, 0.96]
@#define ma = [0.52, 0, 0, 0, 0, 0.69, 0.84]
@#else
@#define sizes = [0.673, 0.371, 0.704, 0.344, 0.553, 0.239, 0.311]
@#define ar = [0.944, -0.064, 0.53, -0.062, 0.971, 0.925, 0.915]
@#define ma = [0.553, 0, 0, 0, 0, 0.709, 0.848]
@#endif
@#define errors = ["spending", "preference", "investment", "policy", "productivity"]

// Sticky prices and wages, with their mark-up shocks.
@#if !classical_only
@#define errors = errors + ["price", "wage"]
var
    price_markup $ep$ (long_name='Price mark-up disturbance')
    wage_markup  $ew$ (long_name='Wage mark-up disturbance')
;
varexo
    e_price $\eta^p$ (long_name='Price mark-up shock')
    e_wage  $\eta^w$ (long_name='Wage mark-up shock')
;
parameters
    calvo_p   $\xi_p$       (long_name='Price stickiness')
    calvo_w   $\xi_w$       (long_name='Wage stickiness')
    index_p   $\iota_p$     (long_name='Price indexation')
    index_w   $\iota_w$     (long_name='Wage indexation')
    phi_w     $\phi_w$      (long_name='Steady-state wage mark-up')
    kimball   $\varepsilon$ (long_name='Curvature of the goods and labour aggregators')
    rho_price $\rho_p$      (long_name='Persistence of the price mark-up')
    rho_wage  $\rho_w$      (long_name='Persistence of the wage mark-up')
    ma_price  $\mu_p$       (long_name='Moving average term of the price mark-up')
    ma_wage   $\mu_w$       (long_name='Moving average term of the wage mark-up')
;
calvo_p = 0.66;         calvo_w = 0.7;          index_p = 0.24;         index_w = 0.58;
phi_w = 1.5;            kimball = 10;           ma_price = @{ma[6]};    ma_wage = @{ma[7]};
@#endif

// A competitive labour market, in which workers learn prices a quarter late.
@#if !keynesian_only
var
    labour_supply $el$        (long_name='Labour supply disturbance')
    infl_expected $E\pi_{+1}$ (long_name='Inflation expected for the next quarter')
;
varexo e_labour $\eta^l$ (long_name='Labour supply shock');
parameters rho_labour $\rho_l$ (long_name='Persistence of labour supply');
rho_labour = 0.99;
@#endif

@#if keynesian_only
var
    y_flex      $y^f$   (long_name='Potential output')
    c_flex      $c^f$   (long_name='Consumption, flexible prices')
    invest_flex $inn^f$ (long_name='Investment, flexible prices')
    q_flex      $qq^f$  (long_name='Value of capital, flexible prices')
    k_flex      $k^f$   (long_name='Capital, flexible prices')
    rk_flex     $rk^f$  (long_name='Rental rate of capital, flexible prices')
    l_flex      $l^f$   (long_name='Hours, flexible prices')
    w_flex      $w^f$   (long_name='Real wage, flexible prices')
    r_flex      $r^f$   (long_name='Natural real interest rate')
;
@#elseif classical_only
sigma_c = 1.3952;
@#else
parameters
    weight_w $v_w$ (long_name='New Keynesian share of the labour market')
    weight_p $v_p$ (long_name='New Keynesian share of the goods market')
;
// Section 4.4.
weight_w = 0.1;         weight_p = 0.2;         rule_smoothing = 0.6;   rule_inflation = 2.3;
@#endif

spending_on_productivity = @{ma[1]};
@#for i in 1:length(errors)
rho_@{errors[i]} = @{ar[i]};
@#endfor

model(linear);
    # discount = beta*gamma;
    # h = habit/gamma;
    # c_slope = (1 - h)/((1 + h)*sigma_c);
    # i_cost = (1 + discount)*gamma^2*adjustment_cost;
    # use = (1 - utilisation_cost)/utilisation_cost;
    # real_rate = r - infl(+1);

// The real side, and in the New Keynesian model its copy under flexible prices.
@#if keynesian_only
    # real_rate_flex = r_flex;
@#define economies = [("", ""), ("_flex", ", flexible prices")]
@#else
@#define economies = [("", "")]
@#endif
@#for (s, label) in economies
    # mc@{s} = alpha*rk@{s} + (1 - alpha)*w@{s} - productivity;
    # mrs@{s} = sigma_l*l@{s} + (c@{s} - h*c@{s}(-1))/(1 - h);
    [name='Consumption Euler equation@{label} (1, 11)']
    c@{s} = (h*c@{s}(-1) + c@{s}(+1) + (sigma_hours - 1)*wages_c/sigma_c*(l@{s} - l@{s}(+1)))/(1 + h)
            - c_slope*real_rate@{s} + preference;
    [name='Investment@{label} (2, 12)']
    invest@{s} = (invest@{s}(-1) + discount*invest@{s}(+1))/(1 + discount) + q@{s}/i_cost + efficiency;
    [name='Value of capital@{label} (3, 13)']
    q@{s} = ((1 - delta)*q@{s}(+1) + rental*rk@{s}(+1))/(1 - delta + rental) - real_rate@{s} + preference/c_slope;
    [name='Capital accumulation@{label} (4, 14)']
    k@{s} = (1 - delta/gamma)*k@{s}(-1) + delta/gamma*(invest@{s} + i_cost*efficiency);
    [name='Labour demand@{label} (7, 17)']
    l@{s} = -w@{s} + (1 + use)*rk@{s} + k@{s}(-1);
    [name='Goods market@{label} (8, 18)']
    y@{s} = c_y*c@{s} + i_y*invest@{s} + alpha*use*rk@{s} + spending;
    [name='Production@{label} (9, 19)']
    y@{s} = phi_p*(alpha*(k@{s}(-1) + use*rk@{s}) + (1 - alpha)*l@{s} + productivity);
@#endfor

@#if !classical_only
    // The marginal cost that the Phillips curve (5) implies, and the wage that unions set (6).
    # price_slope = (1 - discount*calvo_p)*(1 - calvo_p)/(calvo_p*((phi_p - 1)*kimball + 1));
    # wage_slope = (1 - discount*calvo_w)*(1 - calvo_w)/(calvo_w*((phi_w - 1)*kimball + 1));
    # sticky_mc = ((1 + discount*index_p)*(infl - price_markup) - discount*infl(+1) - index_p*infl(-1))/price_slope;
    # sticky_w = (w(-1) + discount*(w(+1) + infl(+1)) - (1 + discount*index_w)*infl + index_w*infl(-1)
                  - wage_slope*(w - mrs))/(1 + discount) + wage_markup;
    price_markup = rho_price*price_markup(-1) + e_price - ma_price*e_price(-1);
    wage_markup = rho_wage*wage_markup(-1) + e_wage - ma_wage*e_wage(-1);
@#endif
@#if !keynesian_only
    # competitive_w = mrs - (infl - infl_expected(-1)) + labour_supply;
    # gap = y;
    # past_gap = y(-1);
    infl_expected = infl(+1);
    labour_supply = rho_labour*labour_supply(-1) + e_labour;
@#endif

@#if keynesian_only
    # gap = y - y_flex;
    # past_gap = y(-1) - y_flex(-1);
    [name='Price setting (5)']
    mc = sticky_mc;
    [name='Wage setting (6)']
    w = sticky_w;
    [name='Price setting, flexible prices']
    mc_flex = 0;
    [name='Labour supply, flexible prices']
    w_flex = mrs_flex;
@#elseif classical_only
    [name='Marginal product of labour (15)']
    mc = 0;
    [name='Labour supply (16)']
    w = competitive_w;
@#else
    [name='Price setting (5 and 15)']
    mc = weight_p*sticky_mc;
    [name='Wage setting (6 and 16)']
    w = weight_w*sticky_w + (1 - weight_w)*competitive_w;
@#endif
    [name='Taylor rule (10)']
    r = rule_smoothing*r(-1) + (1 - rule_smoothing)*(rule_inflation*infl + rule_gap*gap)
        + rule_gap_change*(gap - past_gap) + policy;

    spending = rho_spending*spending(-1) + e_spending + spending_on_productivity*e_productivity;
    preference = rho_preference*preference(-1) + e_preference;
    efficiency = rho_investment*efficiency(-1) + e_investment;
    policy = rho_policy*policy(-1) + e_policy;
    productivity = rho_productivity*productivity(-1) + e_productivity;
end;

shocks;
@#for i in 1:length(errors)
    var e_@{errors[i]}; stderr @{sizes[i]};
@#endfor
@#if !keynesian_only
@#define errors = errors + ["labour"]
    var e_labour; stderr 3.25;
@#endif
end;

// Shape, mean, standard deviation; then a beta's two ends, if they are not 0 and 1. The rule's are Smets and Wouters's.
estimated_params;
@#if !keynesian_only && !classical_only
    weight_w,                 beta_pdf,      0.5,   0.25;
    weight_p,                 beta_pdf,      0.5,   0.25;
@#endif
    rule_smoothing,           beta_pdf,      0.75,  0.1;
    rule_inflation,           normal_pdf,    1.5,   0.25;
    rule_gap,                 normal_pdf,    0.125, 0.05;
    rule_gap_change,          normal_pdf,    0.125, 0.05;
    spending_on_productivity, normal_pdf,    0.5,   0.25;
@#for name in errors
    rho_@{name},              beta_pdf,      0.4,   0.35, -1, 1;
    stderr e_@{name},         inv_gamma_pdf, 0.1,   2;
@#endfor
@#if !classical_only
    ma_price,                 beta_pdf,      0.5,   0.2;
    ma_wage,                  beta_pdf,      0.5,   0.2;
@#endif
end;

estimated_params_init(use_calibration);
end;

// The data are detrended, so each series is a variable of the model. With six shocks, only six can be observed.
@#if classical_only
varobs y c invest l infl r;
@#else
varobs y c invest l infl r w;
@#endif

estimation(datafile='data/us_detrended.csv', presample=4, mh_replic=50000, mh_nblocks=2);
